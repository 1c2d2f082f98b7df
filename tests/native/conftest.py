import functools
import multiprocessing
from unittest import mock

import pytest

from hybridbus_fmus.packaging.native import build_native_fmu, find_compiler
from hybridbus_fmus.packaging.native.compiler import Compiler
from hybridbus_fmus.packaging.python_fmu import build_python_fmu
from native.drivers import RUN_AS_FMI3, Built, options


@pytest.fixture(scope="session")
def compiler():
    return find_compiler() or pytest.skip("no C compiler")


@pytest.fixture(scope="session")
def built(compiler, tmp_path_factory):
    """Builds and unpacks each FMU once. `kind` is an FMI version, or "python" for the pythonfmu twin.

    Most FMI 3.0 builds are wanted only for their XML, and get an empty library.
    """

    @functools.cache
    def build(model, kind):
        target = tmp_path_factory.mktemp("fmu") / "model.fmu"
        if kind == "python":
            return Built(build_python_fmu(model, target))
        if kind == 3 and model not in RUN_AS_FMI3:
            with mock.patch.object(
                Compiler, "build_library", lambda _, source, library, platform: library.touch()
            ):
                return Built(build_native_fmu(model, target, fmi_version=3))
        with options("-O0") if kind == 3 else options():
            return Built(build_native_fmu(model, target, fmi_version=kind))

    return build


@pytest.fixture(scope="module")
def elsewhere():
    """A process for pythonfmu FMUs, which can crash the one that loads them as it ends."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        yield pool
