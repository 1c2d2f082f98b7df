import functools
from unittest import mock

import pytest

from hybridbus_fmus.packaging.native import build_native_fmu, find_compiler
from hybridbus_fmus.packaging.native.compiler import FLAGS, Compiler
from hybridbus_fmus.packaging.python_fmu import build_python_fmu
from native.drivers import Built


@pytest.fixture(scope="session")
def compiler():
    return find_compiler() or pytest.skip("no C compiler")


@pytest.fixture(scope="session")
def built(compiler, tmp_path_factory):
    """Builds and unpacks each FMU once. `kind` is an FMI version, or "python" for the pythonfmu twin."""

    @functools.cache
    def build(model, kind):
        target = tmp_path_factory.mktemp("fmu") / "model.fmu"
        if kind == "python":
            return Built(build_python_fmu(model, target))
        # The FMI 3.0 builds go without optimisation: that is quicker, and must give the same results.
        with mock.patch(f"{Compiler.__module__}.FLAGS", (*FLAGS, "-O0") if kind == 3 else FLAGS):
            return Built(build_native_fmu(model, target, fmi_version=kind))

    return build
