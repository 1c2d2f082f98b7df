"""Ways to drive a model, a scenario or the command from a test."""

import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np

import hybridbus
from hybridbus.reference.examples import examples_folder
from hybridbus_fmus.packaging.native import find_compiler

FAST_ENGINE = "native" if find_compiler() else "python"


def started(model, **values):
    instance = model(**values)
    instance.start()
    return instance


def advance(instance, seconds, step, *names, **inputs):
    """Step a model with these inputs; returns the named outputs after each step."""
    for name, value in inputs.items():
        setattr(instance, name, value)
    rows = []
    for count in range(round(seconds / step)):
        instance.advance(count * step, step)
        rows.append([getattr(instance, name) for name in names])
    return np.array(rows).T


def example(name, values=None):
    return hybridbus.load(examples_folder() / f"{name}.toml").with_values(values or {})


def shipped_names():
    return sorted(path.stem for path in examples_folder().glob("*.toml"))


@cache
def shipped_result(name):
    return example(name).run(engine=FAST_ENGINE)


def command_line(*arguments):
    return [sys.executable, "-m", "hybridbus", *map(str, arguments)]


def run_command(*arguments, **options):
    return subprocess.run(command_line(*arguments), capture_output=True, text=True, check=False, **options)


def case(name, values=None):
    """One of the small inputs that once gave a wrong answer."""
    return hybridbus.load(Path(__file__).parent / "cases" / f"{name}.toml").with_values(values or {})


def manual_code(class_name):
    """The example on the page about adding a model that defines this class."""
    page = (Path(__file__).parents[1] / "docs" / "adding-a-model.md").read_text(encoding="utf-8")
    return next(
        code for code in re.findall(r"```python\n(.*?)```", page, re.S) if f"class {class_name}(" in code
    )
