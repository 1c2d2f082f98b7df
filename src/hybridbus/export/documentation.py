"""The page and the licences that an export carries."""

import importlib.metadata
import inspect
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import fmpy
import jinja2

from hybridbus_fmus import BusUnit, Model, Part
from hybridbus_fmus.composition import classes_in
from hybridbus_fmus.packaging.identity import is_stock

from ..base.quantities import format_duration
from ..system.system import System
from .files import add_to_archive

PAGE = "documentation/index.html"
_LICENCE = "documentation/licenses/license.txt"
_OWN_CODE = "The source of these models is their author's, on the author's terms: {}.\n"
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("pages")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["duration"] = format_duration


def render(template: str, **context: Any) -> str:
    version = importlib.metadata.version("hybridbus")
    return _TEMPLATES.get_template(template).render(version=version, **context)


def licences(engine: str, models: Iterable[type[Model]]) -> dict[str, str]:
    """One file, as FMI names it, with the licence of each distribution whose code is inside."""
    own = sorted({model.name for model in models if not is_stock(model) and not _is_generated(model)})
    parts = [_OWN_CODE.format(", ".join(own))] if own else []
    parts += map(_licence_of, ["hybridbus", "pythonfmu"] if engine == "python" else ["hybridbus"])
    return {_LICENCE: "\n".join(parts)}


def _is_generated(model: type[Model]) -> bool:
    return bool(vars(model).get("generated"))


def _licence_of(name: str) -> str:
    distribution = importlib.metadata.distribution(name)
    files = distribution.metadata.get_all("License-File") or []
    texts = [distribution.read_text(f"licenses/{file}") or distribution.read_text(file) for file in files]
    text = (
        "\n".join(filter(None, texts)) or "See the licence of this distribution on the Python Package Index."
    )
    return f"==== {name} {distribution.version} ====\n\n{text.strip()}\n"


def document_model(fmu: Path, model: type[Model], engine: str, origin: str) -> None:
    page = render(
        "unit.html",
        title=model.name,
        origin=origin,
        equations=_equations(model),
        on_the_bus=issubclass(model, BusUnit),
        two_terminals="to_voltage" in model.variables,
        late=[name for name, variable in model.variables.items() if variable.late],
        **_contents(fmu, engine),
    )
    add_to_archive(fmu, {PAGE: page} | licences(engine, [model]))


def document_plant(fmu: Path, system: System, omissions: Iterable[str]) -> None:
    models = {name: unit.model for name, unit in system.units.items() if unit.model}
    page = render(
        "plant.html",
        title=system.title,
        system=system,
        omissions=omissions,
        equations={name: _equations(model) for name, model in models.items()},
        values={name: _spelt_values(model, system.units[name].values) for name, model in models.items()},
        **_contents(fmu, "native"),
    )
    add_to_archive(fmu, {PAGE: page} | licences("native", models.values()))


def _equations(model: type[Model]) -> list[str]:
    """The model's own description, then those of the elements that it is made of."""
    classes = [each for each in classes_in(model) if each not in (Model, Part)]
    return [inspect.cleandoc(base.__doc__) for base in classes if base.__doc__]


def _spelt_values(model: type[Model], values: Mapping[str, Any]) -> list[dict[str, str]]:
    rows = []
    for name, value in values.items():
        variable = model.variables[name]
        text = variable.choices[value - 1] if variable.choices else _spelt(value)
        rows.append(_row(name, text, variable.unit, variable.description))
    return rows


def _spelt(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_spelt, value))
    return str(value).lower() if isinstance(value, bool) else f"{value:.10g}"


def _row(name: str, start: str, unit: str | None, description: str | None) -> dict[str, str]:
    return {"name": name, "start": start, "unit": unit or "", "description": description or ""}


def _contents(fmu: Path, engine: str) -> dict[str, Any]:
    """Read from the built file, so that the page cannot disagree with it."""
    description = fmpy.read_model_description(fmu, validate=False)
    variables: dict[str, list[dict[str, str]]] = {"input": [], "output": [], "parameter": []}
    for variable in description.modelVariables:
        note = " (tunable)" if variable.variability == "tunable" else ""
        row = _row(variable.name, _start(variable), variable.unit, f"{variable.description or ''}{note}")
        variables.get(variable.causality, []).append(row)
    return {
        "engine": engine,
        "fmi_version": description.fmiVersion,
        "platforms": [name for name in fmpy.supported_platforms(fmu) if name != "c-code"],
        "variables": variables,
    }


def _start(variable: Any) -> str:
    if variable.start is None:
        return ""
    if variable.type == "Enumeration":
        options = {str(item.value): item.name for item in variable.declaredType.items}
        return f"{variable.start} ({options[str(variable.start)]})"
    return _spelt(float(variable.start)) if variable.type in ("Real", "Float64") else str(variable.start)
