"""Finds a model by name: a stock one, or one in a user's own file."""

import importlib.util
import sys
import traceback
from pathlib import Path

from hybridbus_fmus import Model, catalogue
from hybridbus_fmus.packaging.units import base_unit

from ..base.errors import InputError, Problem, suggest
from ..plant.declared import check_declaration
from ..scenario.document import Document
from ..scenario.findings import Findings


def split_model_file(name: str) -> tuple[str, str]:
    """ "parts.py:flywheel" as file and model. The file is empty for a stock model; the model may be too."""
    file, _, model = name.rpartition(":") if ".py:" in name else (name, "", "")
    return (file, model) if file.endswith(".py") else ("", name)


def stock_model(name: str) -> type[Model]:
    """Raises ValueError."""
    try:
        return catalogue.stock_model(name)
    except KeyError:
        raise ValueError(f'"{name}" is not a model{suggest(name, catalogue.stock_models())}') from None


def find_model(name: str, findings: Findings) -> type[Model]:
    """Raises ValueError or InputError."""
    file, model = split_model_file(name)
    return own_model(findings.file(file), findings.file_hashes[file], model) if file else stock_model(name)


def model_by_name(name: str) -> type[Model]:
    """A stock model, or that in a Python file. Raises InputError."""
    try:
        return find_model(name, Findings(Document(Path("command line"), {})))
    except ValueError as error:
        raise InputError(Problem(str(error))) from None


def own_model(path: Path, digest: str, name: str = "") -> type[Model]:
    """The model in a file, or the one called `name` of several. This runs the user's code."""
    module_name = f"hybridbus_own_{digest[:16]}"
    if module_name not in sys.modules or not Path(sys.modules[module_name].__file__ or "").exists():
        _import(path, module_name)
    models = {model.name: model for model in catalogue.models_in(sys.modules[module_name])}
    if not models:
        raise InputError(Problem('defines no model: a subclass of Model with a line name = "..."', str(path)))
    if name not in models and (name or len(models) > 1):
        raise InputError(Problem(f'say which model, as "{path.name}:NAME"{suggest(name, models)}', str(path)))
    model = models[name] if name else next(iter(models.values()))
    try:
        _check_model(model)
    except ValueError as error:
        raise InputError(Problem(str(error), str(path), place=model.__name__)) from None
    return model


def _import(path: Path, module_name: str) -> None:
    spec = importlib.util.spec_from_file_location(module_name, path.absolute())
    assert spec
    module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
    try:
        # Not the loader's own exec: it would trust bytecode of an edit made within the same second.
        exec(compile(path.read_bytes(), str(path.absolute()), "exec"), vars(module))
    except Exception as error:  # the user's code may raise anything
        del sys.modules[module_name]
        frames = [
            frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == module.__file__
        ]
        line = error.lineno if isinstance(error, SyntaxError) else frames[-1].lineno if frames else None
        raise InputError(Problem(f"{type(error).__name__}: {error}", str(path), line)) from None


def _check_model(model: type[Model]) -> None:
    if not (model.name.isascii() and model.name.isidentifier()):
        raise ValueError("its name may hold only letters, digits and underscores")
    for variable in model.variables.values():
        base_unit(variable.unit or "1")
    check_declaration(model)
