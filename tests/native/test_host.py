"""Native FMUs in a C program with no Python: as built, and rebuilt from their sources with sanitizers."""

import functools
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hybridbus
from hybridbus.export.plant import export_plant
from hybridbus_fmus.models import stock_models
from hybridbus_fmus.packaging.native import CompilerError
from hybridbus_fmus.packaging.native.compiler import fmi_headers
from native.drivers import Built, draw_all, elements, every_binary, options, outputs_of
from native.own_models import Playground

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the options are those of Linux")
SANITIZERS = ("-O0", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")
STRICT = ("-std=c99", "-pedantic", "-Wall", "-Werror", "-Wno-unused")


@pytest.fixture(scope="module")
def host(compiler, tmp_path_factory):
    @functools.cache
    def build(version, *flags):
        folder = tmp_path_factory.mktemp("host")
        source = Path(__file__).with_name("host.c")
        compiler.run(
            [f"-DVERSION={version}", f"-I{fmi_headers()}", source, "-o", "host", "-ldl", *flags], folder
        )
        return folder / "host"

    return build


@pytest.fixture(scope="module")
def sanitizers(compiler, tmp_path_factory):
    folder = tmp_path_factory.mktemp("probe")
    (folder / "probe.c").write_text("int main(void) { return 0; }\n")
    try:
        compiler.run(["probe.c", "-o", "probe", *SANITIZERS], folder)
        subprocess.run([folder / "probe"], check=True, capture_output=True)
    except (CompilerError, subprocess.CalledProcessError):
        pytest.skip("AddressSanitizer does not work here")
    return SANITIZERS


def run_host(command, library, fmu, rows, outputs):
    done = subprocess.run(
        [*command, library, fmu.description.guid, str(len(rows[0])), str(outputs)],
        input="\n".join(" ".join(map(repr, [count, *row])) for count, row in enumerate(rows)),
        env={key: value for key, value in os.environ.items() if not key.startswith(("PYTHON", "LD_"))},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return np.loadtxt(done.stdout.splitlines(), ndmin=2)


def assert_runs_like_python(command, library, fmu, model):
    rng = np.random.default_rng(2)
    rows = [draw_all(model, rng, "input") for _ in range(50)]
    instance, expected = model(), []
    instance.start()
    for count, row in enumerate(rows):
        for name, value in row.items():
            setattr(instance, name, value)
        instance.advance(float(count), 1.0)
        expected.append(list(outputs_of(instance).values()))
    found = run_host(command, library, fmu, [list(elements(row).values()) for row in rows], len(expected[0]))
    assert (abs(found - expected) <= 1e-9 * np.ptp(expected, axis=0)).all()


@every_binary
@pytest.mark.slow
def test_runs_without_python(built, host, model, version):
    fmu = built(model, version)
    (library,) = fmu.folder.glob("binaries/*/*.so")
    assert b"libpython" not in library.read_bytes()
    assert_runs_like_python([host(version)], library, fmu, model)


@pytest.mark.parametrize(
    ("model", "version"),
    [*((model, 2) for model in stock_models().values()), (Playground, 3)],
)
@pytest.mark.slow
def test_carried_sources_rebuild_and_are_clean(built, host, compiler, sanitizers, tmp_path, model, version):
    fmu = built(model, version)
    (configuration,) = fmu.description.buildConfigurations
    sources = [fmu.folder / "sources" / name for name in configuration.sourceFileSets[0].sourceFiles]
    flags = ["-shared", "-fPIC", f"-I{fmi_headers()}", *STRICT, *sanitizers]
    compiler.run([*flags, *sources, "-o", "model.so", "-lm"], tmp_path)
    assert_runs_like_python([host(version, *sanitizers)], tmp_path / "model.so", fmu, model)


@pytest.mark.slow
def test_plant_is_clean(host, compiler, sanitizers, tmp_path):
    scenario = hybridbus.load(Path(__file__).parents[2] / "scenarios" / "with_storage_4hz.toml")
    with options(*STRICT, *sanitizers):
        fmu = Built(export_plant(scenario, tmp_path / "plant.fmu"))
    starts = [float(v.start) for v in fmu.description.modelVariables if v.causality == "input"]
    (library,) = fmu.folder.glob("binaries/*/*.so")
    voltages = run_host([host(2, *sanitizers)], library, fmu, [starts] * 3, 1)
    assert voltages == pytest.approx(110.0, rel=0.05)
