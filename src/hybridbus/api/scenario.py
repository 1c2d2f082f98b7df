"""The public face of a scenario file."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from hybridbus_master.process import warm_up

from ..base.errors import SimulationError
from ..base.quantities import format_duration
from ..base.warnings import messages, warning_details
from ..scenario.document import Document, read_document
from ..scenario.schema import SCENARIO_VERSION

if TYPE_CHECKING:
    from ..results.result import Result
    from ..run.stepping import Run
    from ..system.system import System


class Scenario:
    """A scenario file with any changes made to it. It never changes; `with_values` gives a new one."""

    def __init__(self, document: Document) -> None:
        self._document = document

    @property
    def path(self) -> Path:
        return self._document.path

    def __repr__(self) -> str:
        return f"<Scenario {str(self.path)!r}>"

    def __getitem__(self, key: str) -> Any:
        """The value at a dotted key, as it is written."""
        return self._document.get(key)

    def with_values(self, values: Mapping[str, Any]) -> "Scenario":
        """A copy with dotted keys set, such as {"simulation.step": "2 ms"}. None removes a key or a table."""
        return Scenario(self._document.with_values(values))

    @overload
    def check(self, *, details: Literal[False] = False) -> list[str]: ...
    @overload
    def check(self, *, details: Literal[True]) -> list[dict[str, Any]]: ...
    def check(self, *, details: bool = False) -> list[Any]:
        """Returns the warnings, or raises InputError with every problem. Nothing is run.

        With `details` they are as in a summary's `warning_details`, and include the silenced ones.
        """
        return (warning_details if details else messages)(system_of(self).warnings)

    def run(
        self,
        out: str | PathLike[str] | None = None,
        *,
        engine: str = "auto",
        overwrite: bool = False,
        progress: Callable[[int, int], None] | None = None,
        realtime: float | None = None,
        check_step: bool = False,
    ) -> "Result":
        """Run, and write the time series, summary and report to the folder `out`, if one is given.

        A run that fails raises SimulationError, and Ctrl-C raises Interrupted; both hold the `result` so far.
        It goes beside earlier results in `out`, not over them, unless `overwrite` is set.
        `progress` is called now and then with the steps done and the steps in all.
        With `realtime`, simulated time passes that many times as fast as the clock's.
        With `check_step` it is first run at a shorter step, and the summary says how far its figures moved.
        """
        # The worker boots while the rest is imported.
        warm_up(general_loop=engine == "python")
        from ..run.simulation import simulate

        folder = None if out is None else Path(out)
        system = system_of(self)
        if check_step:
            system = replace(system, finer_run=self._finer_run(system, engine, progress))
        return simulate(
            system, folder, engine=engine, overwrite=overwrite, progress=progress, realtime=realtime
        )

    def _finer_run(
        self, system: "System", engine: str, progress: Callable[[int, int], None] | None
    ) -> dict[str, Any]:
        from ..results.step_check import REFINEMENT

        step = system.timing.step / REFINEMENT
        times = {"step": step, "duration": system.duration, "output_interval": system.duration}
        finer = self.with_values({f"simulation.{key}": value for key, value in times.items()})
        try:
            return finer.run(engine=engine, progress=progress).summary
        except SimulationError as error:
            raise SimulationError(f"the check at a step of {format_duration(step)} failed: {error}") from None

    def start(
        self,
        out: str | PathLike[str] | None = None,
        *,
        engine: str = "auto",
        overwrite: bool = False,
        realtime: float | None = None,
        results: bool = True,
    ) -> "Run":
        """A run at time zero, to be stepped in a `with` block. The arguments are those of `run`.

        Without `results` nothing is kept of the past, and `finish` has nothing to give.
        """
        warm_up(general_loop=engine == "python")
        from ..run.stepping import Run

        folder = None if out is None else Path(out)
        return Run(
            system_of(self), folder, engine=engine, overwrite=overwrite, realtime=realtime, results=results
        )


def system_of(scenario: Scenario) -> "System":
    """The checked and wired system, for use within hybridbus."""
    from ..system.builder import build_system

    return build_system(scenario._document)


def load(path: str | PathLike[str]) -> Scenario:
    """Read a scenario file. Its content is checked by `check` and `run`, after any changes."""
    return Scenario(read_document(Path(path), SCENARIO_VERSION))
