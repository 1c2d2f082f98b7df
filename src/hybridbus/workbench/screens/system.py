"""The System tab: the one-line diagram, and the form of whatever is picked."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from nicegui import ui

from ...plant.declared import kind_of_role
from ...report.run.style import KIND_NAMES
from ...scenario.keys import Key
from .. import parts
from ..diagram import diagram
from ..entries import label
from ..forms import Field, model_uses, scenario_form, stock_descriptions, summary_of
from ..toml_edits import Changes, comments, value_at
from .desk import Desk, Pane
from .form import Form
from .remarks import list_remarks
from .widgets import box, icon_button, named, quiet_button, telling_errors, text

_NAMED = ("units", "buses", "cables")
_MOST_PARTS_IN_SIGHT = 30
_HINT = "Click a unit, a bus or a cable to edit it. Each edit is written to the file at once."
_PICK = """(event) => {
    const part = event.target.dataset.part;
    if (part && (event.type === "mouseup" || event.key === "Enter")) emit(part);
}"""


def _sections() -> dict[Key, Field]:
    """What is not on the diagram. The keys of the top level go by the empty key."""
    fields = [each for each in scenario_form().fields if each.name not in (*_NAMED, "bus")]
    tables: dict[Key, Field] = {(each.name,): each for each in fields if each.fields}
    return tables | {(): Field("title", "table", fields=tuple(each for each in fields if not each.fields))}


class SystemPane(Pane):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._shown: Key | None = None
        with box("main"):
            with box("line"):
                self._add_menus()
                ui.space()
                self._buttons = {
                    key: quiet_button(label(each.name), partial(self._select, key)).classes("section")
                    for key, each in _sections().items()
                }
            with box("line tight"):
                self._title = text("", "caption grow")
                self._finder = ui.select([], with_input=True, on_change=lambda event: self._pick(event.value))
                named(self._finder, "Find a part").props('placeholder="Find a part"').classes("wide")
            self._diagram = ui.html(sanitize=False).classes("diagram")
            # No click: the press may end an edit, which redraws the diagram before the release.
            for event in ("mouseup", "keydown"):
                self._diagram.on(event, lambda picked: self._pick(picked.args), js_handler=_PICK)
            self._hint = text("", "muted hint")
            self._remarks = box("problems")
        self._side = box("side right")
        self.refresh()

    def _add_menus(self) -> None:
        with ui.button("Add unit", icon="add"), ui.menu().classes("models"):
            kinds = list(KIND_NAMES)
            for name, described in sorted(
                stock_descriptions().items(),
                key=lambda each: (kinds.index(kind_of_role(each[1]["role"])), -model_uses()[each[0]]),
            ):
                with ui.menu_item(on_click=partial(self._add, partial(parts.new_unit, model=name))).props(
                    "dense"
                ):
                    text(label(name), "place")
                    text(summary_of(described), "muted")
        with quiet_button("Add bus or cable", icon="add"), ui.menu():
            ui.menu_item(
                "Bus, with a cable to it", partial(self._add, partial(parts.new_bus, with_cable=True))
            )
            ui.menu_item(
                "Bus alone, for a DC link", partial(self._add, partial(parts.new_bus, with_cable=False))
            )
            ui.menu_item("Cable", partial(self._add, parts.new_cable))

    def _add(self, make: Callable[..., Changes]) -> None:
        desk = self.desk
        with telling_errors(desk.folder):
            changes = make(desk.data, bus=parts.bus_of(desk.data, desk.selected))
            if desk.apply(changes):
                self._select(next(iter(changes)))

    def _pick(self, name: str) -> None:
        if key := parts.part_keys(self.desk.data).get(name):
            self._select(key)

    def _select(self, key: Key) -> None:
        self.desk.selected = key
        self.refresh()

    def _go_to(self, key: Key) -> None:
        self._select(key[:2] if key[0] in _NAMED else key[:1] if key[:1] in (*_sections(), ("bus",)) else ())

    def refresh(self) -> None:
        desk = self.desk
        if desk.selected not in (*_sections(), *parts.part_keys(desk.data).values()):
            desk.selected = ("bus",)
        key, remarks = desk.selected, desk.review.remarks
        self._diagram.content = diagram(desk.data, desk.review, key)
        self._title.text = str(desk.data.get("title", ""))
        if (names := list(parts.part_keys(desk.data))) != self._finder.options:
            self._finder.set_options(names)
        self._finder.set_visibility(len(names) > _MOST_PARTS_IN_SIGHT)
        has_units = parts.tables_in(desk.data, "units")
        self._hint.text = _HINT if has_units else "The bus is empty. Add a battery and a load to begin."
        if not desk.file.is_readable:
            self._hint.text = "The file cannot be read. Mend it on the Text tab, or in your editor."
        for own, button in self._buttons.items():
            is_faulty = any(each.is_problem and own and each.key[:1] == own for each in remarks)
            button.classes(replace="quiet section" + " selected" * (own == key) + " faulty" * is_faulty)
        with self._remarks.clear():
            list_remarks(desk, self._go_to)
        form = self._form_of(key)
        if key != self._shown:
            self._shown = key
            with self._side.clear():
                self._head(key, form)
                with box("scrolling"):
                    self._about = text("", "muted about")
                    self._form = Form(desk.apply, desk.suggestions)
        self._about.text = form.help
        known = [
            each.name for each in (*scenario_form().fields, Field("units"), Field("version")) if each.name
        ]
        own_keys = [each.name for each in form.fields]
        left_out = [name for name in (["model"] if key else known) if name not in own_keys]
        if not key:
            remarks = [each for each in remarks if each.key and each.key[0] not in left_out]
        notes = comments(desk.file.text) if desk.file.is_readable else {}
        self._form.show(form, desk.data, key, remarks, notes, left_out, desk.review.in_effect(key))

    def _form_of(self, key: Key) -> Field:
        if key in _sections():
            return _sections()[key]
        if key[0] == "units":
            form = self.desk.workspace.unit_form(self.desk.file.name, value_at(self.desk.data, key))
            if len(parts.buses_in(self.desk.data)) > 1:
                return form
            fields = (replace(each, is_usual=False) if each.name == "bus" else each for each in form.fields)
            return replace(form, fields=tuple(fields))
        whole = scenario_form().part(str(key[0]))
        return whole.entry or whole

    def _head(self, key: Key, form: Field) -> None:
        with box("line head"):
            if len(key) == 2:
                name = named(ui.input(value=str(key[1])), "Name").classes("title")
                name.on("change", lambda event: self._rename(key, str(event.args).strip()))
            else:
                text("Main bus" if key == ("bus",) else label(form.name), "heading")
                ui.space()
            if len(form.fields) > 12:
                search = ui.input(
                    placeholder="Find a setting", on_change=lambda event: self._form.search(event.value)
                )
                named(search, "Find a setting").props("clearable debounce=200").classes("search")
            if len(key) == 2:
                icon_button(
                    "content_copy", "Duplicate", lambda: self._add(lambda data, bus: parts.copy_of(data, key))
                )
                icon_button("delete_outline", "Remove", partial(self._remove, key))

    def _remove(self, key: Key) -> None:
        if self.desk.apply({key: None}):
            self.desk.tell(f"{key[1]} is removed. Undo brings it back.")

    def _rename(self, key: Key, name: str) -> None:
        desk, self._shown = self.desk, None
        if name != key[1] and desk.edit(
            lambda: desk.file.rewrite(lambda old: parts.with_name(old, key, name))
        ):
            self._select((key[0], name))
