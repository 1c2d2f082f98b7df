"""The Run tab: progress, live plots, and the means to steer."""

import asyncio
import contextlib
import time
from concurrent.futures import Future

from nicegui import background_tasks, ui

from ...base.quantities import format_si
from ...base.warnings import coded_messages, silenced_note, warnings_in
from ...results.folder import REPORT_FILE
from ...results.headlines import headlines
from ..entries import clock_text, from_text
from ..forms import Field
from ..live import LiveRun, Pace
from ..plots import live_caption, live_figure
from ..suggestions import settable, switchable
from .desk import Desk, Pane
from .widgets import box, file_link, named, notice, quiet_button, table, telling_errors, text, tiles, waiting

_PACES: dict[str, Pace] = {
    "Full speed": 0.0,
    "All in 15 s": 15.0,
    "All in 1 min": 60.0,
    "All in 5 min": 300.0,
    "Real time": None,
}
_UNITS = {"voltage": "V", "power": "W", "current": "A"}


async def start_run(desk: Desk, *, paused: bool = False) -> None:
    with telling_errors(desk.folder):
        await asyncio.to_thread(desk.workspace.start_run, desk.file.name, desk.pace, paused=paused)
        desk.chosen_runs = []
        desk.show("Run")


class RunPane(Pane):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._run = desk.workspace.runs.get(desk.file.name)
        self._phase, self._drawn, self._is_drawing = "", (-1, 0), False
        with box("main"):
            with box("line"):
                self._buttons = box("line controls")
                pace = self._run.pace if self._run and not self._run.is_over else desk.pace
                chosen = next(words for words, each in _PACES.items() if each == pace)
                select = ui.select(
                    list(_PACES), value=chosen, on_change=lambda event: self._pace(event.value)
                )
                named(select, "Pace").classes("medium")
                self._progress = ui.linear_progress(show_value=False, size="8px").props(
                    "rounded instant-feedback"
                )
                self._clock = text("", "clock")
            self._changed = text("The file has been edited since this run began.", "notice")
            self._changed.set_visibility(False)
            self._chart, self._caption = box("chart"), text("", "help hint")
        self._side = box("side right narrow scrolling")
        self._plot: ui.plotly | None = None
        self.tick()

    def _pace(self, words: str) -> None:
        self.desk.pace = _PACES[words]
        if self._run:
            self._run.pace = self.desk.pace

    def _pause(self, is_paused: bool) -> None:
        assert self._run
        self._run.is_paused = is_paused
        self.tick()

    def tick(self) -> None:
        if (run := self.desk.workspace.runs.get(self.desk.file.name)) is not self._run:
            return self.desk.show("Run")
        # Read before the curves, so that the last of them are drawn.
        phase = run.phase if run else "idle"
        if phase != self._phase:
            is_steered = {phase, self._phase} == {"running", "paused"}
            self._phase = phase
            with self._buttons.clear():
                self._controls()
            if not is_steered:
                with self._side.clear():
                    self._beside()
        if run:
            self._progress.value = run.time / run.system.duration
            self._clock.text = f"{clock_text(run.time)} of {clock_text(run.system.duration)}"
            self._changed.set_visibility(run.text != self.desk.file.text)
            if run.curves and (state := (run.curves.steps, len(run.log))) != self._drawn:
                self._show_readings(run)
                if not self._is_drawing:
                    self._drawn, self._is_drawing = state, True
                    background_tasks.create(self._draw(run))

    def _controls(self) -> None:
        if self._phase in ("idle", "over"):
            ui.button("Start", icon="play_arrow", on_click=lambda: start_run(self.desk))
            quiet_button("Start paused", lambda: start_run(self.desk, paused=True)).classes("outlined")
            return
        assert self._run
        if self._phase == "paused":
            ui.button("Resume", icon="play_arrow", on_click=lambda: self._pause(False))
        else:
            ui.button("Pause", icon="pause", on_click=lambda: self._pause(True))
        quiet_button("Stop", self._run.stop, "stop").classes("outlined")

    async def _draw(self, run: LiveRun) -> None:
        """Then rests for as long as the browser took, which leaves that time to answer a click."""
        if self._chart.is_deleted:
            return
        began = time.monotonic()
        if self._plot:
            self._plot.update_figure(live_figure(run))
        else:
            self._caption.text = live_caption(run)
            with self._chart:
                self._plot = ui.plotly(live_figure(run)).classes("plot")
        with contextlib.suppress(TimeoutError):
            await self._chart.client.run_javascript("new Promise((done) => setTimeout(done, 50))", timeout=5)
        await asyncio.sleep(time.monotonic() - began)
        self._is_drawing = False

    def _show_readings(self, run: LiveRun) -> None:
        if self._phase in ("running", "paused"):
            with self._readings.clear():
                for moment, words in run.log[-4:]:
                    text(f"{clock_text(moment)}: {words}", "comment")
                table((), [_reading(name, value) for name, value in run.now.items()], "figures")

    def _beside(self) -> None:
        run, self._drawn = self._run, (-1, 0)
        if not run:
            text("Nothing has run yet", "heading")
            text(
                "To trip a unit or change a set-point in mid-run, choose a slower pace, or start paused. "
                "A run that you stop keeps its rows, and gets a report.",
                "muted",
            )
        elif self._phase == "starting":
            waiting("Starting. The first run of a system builds its FMUs.")
        elif self._phase == "ending":
            waiting("Writing the results…")
        elif self._phase == "over":
            self._outcome(run)
        else:
            self._steering(run)

    def _steering(self, run: LiveRun) -> None:
        text("Trip or reconnect", "place")
        names = switchable(run.system)
        with box("line tight"):
            part = named(ui.select(names, value=next(iter(names), None)), "Unit or cable").classes("grow")
            quiet_button("Trip", lambda: self._send(run.trip(part.value))).classes("outlined")
            quiet_button("Reconnect", lambda: self._send(run.reconnect(part.value))).classes("outlined")
        if keys := settable(run.system):
            text("Change a value", "place")
            short = {key: key.removeprefix("units.") for key in keys}
            key = named(ui.select(short, value=next(iter(keys)), with_input=True), "Setting")

            async def change() -> None:
                await self._send(
                    run.set(key.value, from_text(value.value, Field("")) if value.value.strip() else "")
                )

            with box("line tight"):
                value = named(ui.input(placeholder="New value, with its unit"), "New value").classes("grow")
                value.on("keydown.enter", change)
                quiet_button("Set", change).classes("outlined")
            meaning = text(keys[key.value], "help")
            key.on_value_change(lambda event: meaning.set_text(keys.get(event.value, "")))
        self._readings = box("stack")

    async def _send(self, answer: "Future[None]") -> None:
        with telling_errors(self.desk.folder):
            await asyncio.wrap_future(answer)

    def _outcome(self, run: LiveRun) -> None:
        desk = self.desk
        if run.failure:
            notice(desk.folder.shortened(run.failure), "bad")
        if not run.result:
            return
        summary, name = run.result.summary, desk.folder.name_of(run.out)
        if summary["status"] == "completed":
            notice(f"Completed, and saved in {name}.", "good")
        else:
            notice(f"The first {clock_text(summary['simulated_s'])} are saved in {name}.", "warning")

        def open_report() -> None:
            desk.chosen_runs = [name]
            desk.show("Results")

        with box("line"):
            ui.button("Open the report", on_click=open_report)
            file_link("In a new tab", f"{name}/{REPORT_FILE}")
        warnings = warnings_in(summary)
        for message in coded_messages(warnings):
            notice(desk.folder.shortened(message), "warning")
        if note := silenced_note(warnings):
            notice(note)
        if summary["steps"]:
            tiles(headlines(summary))


def _reading(column: str, value: float) -> tuple[str, str]:
    name, _, kind = column.rpartition(".")
    return (
        (f"{name}, charge", f"{100 * value:.1f} %")
        if kind == "soc"
        else (name, format_si(value, _UNITS[kind]))
    )
