"""All that the result of a case depends on: its files, its FMUs and the program itself."""

import contextlib
import hashlib
import importlib.util
import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from hybridbus_fmus.packaging.native import CompilerError, SubsetError, find_compiler

from ...base.errors import InputError, Problem
from ...data import locate
from ...run.engines import build_plan, fmu_folder, slow_engine_warning
from ...scenario.document import Document
from ...scenario.findings import Findings
from ...scenario.keys import texts_in
from ...system.catalogue import find_model, split_model_file
from ...system.system import System
from .case import Batch, Job, Probe

_PACKAGES = ("hybridbus", "hybridbus_fmus", "hybridbus_master")
_PROSE = ("title", "description")


@cache
def program_digest() -> str:
    """A hash of the source, since an edited model changes results without a new version number."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        spec = importlib.util.find_spec(package)
        assert spec and spec.origin
        folder = Path(spec.origin).parent
        for name in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.py")):
            digest.update(name.encode() + (folder / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


class Inputs:
    """Chooses one engine for all cases, and finds the files of each without the cost of building its system.

    `build` is that of the study's own scenario, so cases of the same structure compile nothing. `files` has
    every file met so far by its name in the scenario.
    """

    def __init__(self, system: System, asked: str) -> None:
        self.engine = "fused" if asked == "auto" else asked
        self.warnings: list[Problem] = []
        try:
            self.build = build_plan(system, self.engine)
        except InputError as error:
            if asked != "auto":
                raise
            # With a compiler, only the model that it cannot build need stay in Python.
            self.engine = "auto" if find_compiler() else "python"
            self.build, self.warnings = build_plan(system, self.engine), [slow_engine_warning(error)]
        self.files: dict[str, Path] = {}
        self._digests: dict[str, str | None] = {}
        self._models: dict[str, Document] = {}

    def job(self, document: Document, probe: Probe | Batch | None) -> Job:
        data = {key: value for key, value in document.data.items() if key not in _PROSE}
        names = (split_model_file(text)[0] or text for text in texts_in(data))
        digests = {name: digest for name in names if (digest := self._digest(name, document.folder))}
        units = data.get("units")
        for table in units.values() if isinstance(units, dict) else ():
            if isinstance(table, dict) and isinstance(table.get("model"), str):
                self._models.setdefault(table["model"], document)
        place = str(document.path), str(document.folder)
        return Job(*place, data, document.lines, document.changes, digests, self.engine, probe)

    def _digest(self, name: str, folder: Path) -> str | None:
        """None for text that names no file."""
        if name not in self._digests:
            self._digests[name] = None
            with contextlib.suppress(InputError, OSError):
                path = locate(name, folder)
                with path.open("rb") as file:
                    self._digests[name] = hashlib.file_digest(file, "sha256").hexdigest()
                self.files[name] = path
        return self._digests[name]

    def built(self) -> Iterator[Path]:
        """The folders with which a worker needs no compiler. A faulty model is for its case to report."""
        if self.build.plan.library:
            yield self.build.plan.library.parent
        engines = {"auto": ("native", "python"), "fused": ("native",)}.get(self.engine, (self.engine,))
        for name, document in self._models.items():
            for engine in engines:
                with contextlib.suppress(InputError, ValueError, CompilerError, SubsetError):
                    yield fmu_folder(find_model(name, Findings(document)), engine)

    @property
    def digests(self) -> dict[str, str]:
        return {name: digest for name, digest in self._digests.items() if digest}


def job_key(job: Job) -> str:
    inputs = [program_digest(), job.engine, job.data, job.digests, repr(job.probe)]
    return hashlib.sha256(json.dumps(inputs, default=repr).encode()).hexdigest()[:32]
