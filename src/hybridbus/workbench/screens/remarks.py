"""The list of everything that `check` found, and of the programs that wait for consent."""

from collections.abc import Callable
from functools import partial

from nicegui import ui

from ...scenario.keys import Key
from ..entries import place_label
from .desk import Desk
from .widgets import box, notice, text


def list_remarks(desk: Desk, go_to: Callable[[Key], None] | None = None) -> None:
    for name in desk.review.programs:
        with box("notice warning line"):
            text(f"{name} is a program. Nothing is checked or run until you allow it.")
            ui.space()
            ui.button("Review…", on_click=partial(desk.ask_consent, name)).props("dense").classes("padded")
    for remark in desk.review.remarks:
        with box("notice " + ("bad" if remark.is_problem else "warning")) as line:
            if remark.key:
                text(place_label(remark.key), "place")
            text(remark.text)
        if remark.key and go_to:
            line.classes("pickable").on("click", partial(go_to, remark.key))
    if desk.review.silenced_note:
        notice(desk.review.silenced_note)
