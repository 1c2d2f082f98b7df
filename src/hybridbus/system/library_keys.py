"""Keys of a unit that need a library or a file to become parameters: modules, datasheets, curves."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

from pydantic import Field

from hybridbus_fmus import Model
from hybridbus_fmus.datasheets import MOST_POINTS, PVWATTS_LOSSES, Reading, capacity_over, fit_tanks

from ..base.errors import suggest
from ..base.quantities import QuantityError, parse_quantity
from ..scenario.fields import LARGEST_QUANTITY, Table, in_unit, read_quantity
from ..scenario.findings import Findings
from ..scenario.keys import Key

# No datasheet goes past this multiple of the rating, so a larger bare number was meant otherwise.
_HIGHEST_LOAD = 3.0

_LARGEST_MISFIT = 0.05
Volts = Annotated[float, in_unit("V", positive=True)]
Amperes = Annotated[float, in_unit("A", positive=True)]


class Datasheet(Table):
    """One module at 1000 W/m² and 25 °C."""

    v_oc: Volts
    i_sc: Amperes
    v_mp: Volts
    i_mp: Amperes
    cells: int = Field(ge=1, le=10000)
    """Cells in series."""
    i_sc_drift: Annotated[float, in_unit("1/K", -0.01, 0.01)] = 0.0005
    """Relative rise of the short-circuit current with temperature, such as "0.05 %/K"."""
    v_oc_drift: Annotated[float, in_unit("1/K", -0.01, -1e-4)] = -0.0031
    """Relative rise of the open-circuit voltage with temperature, such as "-0.31 %/K"."""


@cache
def _cec_modules() -> Any:
    from pvlib.pvsystem import retrieve_sam

    return retrieve_sam("CECMod")


def _module_parameters(fitted: Any, drift: float) -> dict[str, Any]:
    return {
        "photocurrent": float(fitted["I_L_ref"]),
        "saturation_current": float(fitted["I_o_ref"]),
        "series_resistance": float(fitted["R_s"]),
        "shunt_resistance": float(fitted["R_sh_ref"]),
        "diode_voltage": float(fitted["a_ref"]),
        "photocurrent_drift": float(drift),
    }


def _from_cec(name: Any, _key: Key, _findings: Findings, _model: type[Model]) -> dict[str, Any]:
    modules = _cec_modules()
    # pvlib writes these characters of the database's names as underscores.
    column = re.sub(r'[ \-.()\[\]:+/",]', "_", str(name))
    if column not in modules.columns:
        raise ValueError(f'"{name}" is not in the CEC database{suggest(column, modules.columns)}')
    module = modules[column]
    drift = module["alpha_sc"] * (1.0 - module["Adjust"] / 100.0)
    return _module_parameters(module, drift) | {"noct": float(module["T_NOCT"])}


def _from_datasheet(table: Any, key: Key, findings: Findings, _model: type[Model]) -> dict[str, Any]:
    from pvlib.ivtools.sdm import fit_desoto, fit_desoto_batzelis

    sheet = findings.table(Datasheet, key, table)
    if sheet is None:
        return {}
    if sheet.v_mp >= sheet.v_oc or sheet.i_mp >= sheet.i_sc:
        raise ValueError("v_mp must be below v_oc, and i_mp below i_sc")
    drift = sheet.i_sc_drift * sheet.i_sc
    figures = (sheet.v_mp, sheet.i_mp, sheet.v_oc, sheet.i_sc, drift, sheet.v_oc_drift * sheet.v_oc)
    with warnings.catch_warnings(action="ignore"):
        # The closed-form fit is within about 1 %, and is a start from which the exact one converges.
        rough = fit_desoto_batzelis(*figures)
        names = {"IL_0": "I_L_ref", "Io_0": "I_o_ref", "Rs_0": "R_s", "Rsh_0": "R_sh_ref", "a_0": "a_ref"}
        try:
            exact = fit_desoto(
                *figures, sheet.cells, init_guess={new: rough[old] for new, old in names.items()}
            )[0]
        except RuntimeError:
            exact = None
    for fitted in (exact, rough):
        if fitted and all(0.0 < fitted[name] < 1e12 for name in names.values()):
            if fitted is rough:
                findings.warn(
                    "rough-fit", key, "no single-diode model fits these figures exactly; a close one is used"
                )
            return _module_parameters(fitted, drift)
    raise ValueError(
        "no single-diode model fits these figures; check them, or give the five parameters instead"
    )


def _curve_file(curve: str | dict[str, Any], key: Key, findings: Findings) -> tuple[list[float], list[float]]:
    from ..data.power_curve import read_curve

    table = {"file": curve} if isinstance(curve, str) else curve
    if table.keys() - {"turbine"} != {"file"} or not all(isinstance(text, str) for text in table.values()):
        raise ValueError('expected a table such as { file = "library.csv", turbine = "E-53/800" }')
    found = read_curve(findings.file(table["file"]), table.get("turbine"))
    for warning in found.warnings:
        findings.warn("data-file", key, warning)
    return found.speed.tolist(), found.power.tolist()


def _from_power_curve(curve: Any, key: Key, findings: Findings, model: type[Model]) -> dict[str, Any]:
    if isinstance(curve, str | dict):
        speeds, powers = _curve_file(curve, key, findings)
    elif isinstance(curve, list) and all(isinstance(point, list) and len(point) == 2 for point in curve):
        speeds = [parse_quantity(speed, "m/s") for speed, _ in curve]
        powers = [parse_quantity(power, "W") for _, power in curve]
    else:
        raise ValueError('expected a file name, or points such as [["3 m/s", "0 W"], ["11 m/s", "2 kW"]]')
    if len(speeds) < 2 or speeds != sorted(set(speeds)) or speeds[0] < 0.0 or max(powers) <= 0.0:
        raise ValueError("needs two points or more, with rising wind speeds and some power")
    # A maker's negative powers are standby use, which the model leaves out.
    powers = [max(power, 0.0) for power in powers]
    size = model.variables["curve_speed"].size
    while len(speeds) > size:
        straightest = min(range(1, len(speeds) - 1), key=lambda index: _corner_area(speeds, powers, index))
        del speeds[straightest], powers[straightest]
    padding = [0.0] * (size - len(speeds))
    return {
        "curve_points": len(speeds),
        "curve_speed": (*speeds, *padding),
        "curve_power": (*powers, *padding),
    }


def _corner_area(x: list[float], y: list[float], index: int) -> float:
    before, after = index - 1, index + 1
    return abs(
        (x[after] - x[before]) * (y[index] - y[before]) - (x[index] - x[before]) * (y[after] - y[before])
    )


def _reading(value: Any, units: tuple[str, ...], expected: str) -> Reading:
    """In the first of the units that fits. Watts and volt-amperes differ only in their spelling."""
    for unit in units:
        if unit == "VA" and not str(value).strip().upper().endswith("VA"):
            continue
        try:
            number = parse_quantity(value, unit)
        except QuantityError:
            continue
        if not 0.0 <= number <= LARGEST_QUANTITY:
            raise ValueError(f"{value} must not be negative" if number < 0.0 else f"{value} is too large")
        return Reading(number, unit)
    raise ValueError(f'"{value}" is not {expected}')


def _against_load(
    curve: Any, units: tuple[str, ...], expected: str, example: str
) -> list[tuple[Reading, Reading]]:
    """A datasheet's points. The model's `derive` makes tables of them, since it knows the rating."""
    if not isinstance(curve, list) or not all(isinstance(point, list) and len(point) == 2 for point in curve):
        raise ValueError(f"expected points such as {example}")
    if not 2 <= len(curve) <= MOST_POINTS:
        raise ValueError(f"needs from 2 to {MOST_POINTS} points, such as {example}")
    points = []
    for written, figure in curve:
        load = _reading(written, ("1", "VA", "W"), 'a load such as "50 %" or "4 kW"')
        if load.unit == "1" and load.value > _HIGHEST_LOAD:
            raise ValueError(
                f'{written} is {load.value:g} times the rating; write a load as "50 %" or "4 kW"'
            )
        points.append((load, _reading(figure, units, expected)))
    return points


def _from_fuel_curve(curve: Any, _key: Key, _findings: Findings, _model: type[Model]) -> dict[str, Any]:
    units, expected = ("l/h", "kg/h", "l/kWh", "kg/kWh"), 'a use of fuel such as "1.5 l/h" or "250 g/kWh"'
    return {
        "fuel_curve": _against_load(curve, units, expected, '[["25 %", "0.9 l/h"], ["100 %", "2.6 l/h"]]')
    }


def _from_efficiency_curve(curve: Any, _key: Key, _findings: Findings, _model: type[Model]) -> dict[str, Any]:
    points = _against_load(
        curve, ("1",), 'an efficiency such as "93 %"', '[["10 %", "88 %"], ["100 %", "92 %"]]'
    )
    if not all(load.value > 0.0 and 0.0 < efficiency.value <= 1.0 for load, efficiency in points):
        raise ValueError('each point needs a load above zero, and an efficiency above zero and up to "100 %"')
    return {"efficiency_curve": points}


def _from_losses(losses: Any, _key: Key, _findings: Findings, model: type[Model]) -> dict[str, Any]:
    if str(losses).lower() == "pvwatts":
        return dict(PVWATTS_LOSSES)
    try:
        return {"other_loss": read_quantity(losses, model.variables["other_loss"])}
    except QuantityError:
        raise ValueError(
            'expected "pvwatts" or a share such as "14 %"; or use keys like soiling_loss'
        ) from None


def _from_capacities(points: Any, key: Key, findings: Findings, _model: type[Model]) -> dict[str, Any]:
    pairs = isinstance(points, list) and all(isinstance(point, list) and len(point) == 2 for point in points)
    if not pairs or len(points) < 2:
        raise ValueError(
            'expected two points or more, the rating first: [["20 h", "38 Ah"], ["3 h", "30 Ah"]]'
        )
    read = [(parse_quantity(time, "s"), parse_quantity(charge, "Ah")) for time, charge in points]
    times, charges = zip(*sorted(read), strict=True)
    if times[0] < 60.0 or charges[0] <= 0.0 or len(set(times)) < len(times):
        raise ValueError('each point needs a time of its own, such as "20 h", and a charge above zero')
    if list(charges) != sorted(charges):
        raise ValueError("gives more charge in a faster discharge than in a slower one")
    fitted = fit_tanks(read)
    for (time, charge), (written, _) in zip(read, points, strict=True):
        if abs((given := capacity_over(time, fitted)) / charge - 1.0) > _LARGEST_MISFIT:
            findings.warn(
                "rough-fit",
                key,
                f"two tanks cannot meet all these; over {written} the bank gives {given:.4g} Ah",
            )
    return fitted


@dataclass(frozen=True)
class LibraryKey:
    """Any model that has the parameter `sets` accepts the key."""

    sets: str
    description: str
    resolve: Callable[[Any, Key, Findings, type[Model]], dict[str, Any]]


_LIBRARY_KEYS = {
    "module": LibraryKey("photocurrent", "Name of a module in pvlib's CEC database", _from_cec),
    "datasheet": LibraryKey(
        "photocurrent", "Table of v_oc, i_sc, v_mp, i_mp, cells, i_sc_drift and v_oc_drift", _from_datasheet
    ),
    "power_curve": LibraryKey(
        "curve_power",
        "File, table of file and turbine, or list of [wind speed, power] points",
        _from_power_curve,
    ),
    "fuel_curve": LibraryKey(
        "fuel_curve_flow", "List of a datasheet's [load, fuel] points", _from_fuel_curve
    ),
    "efficiency_curve": LibraryKey(
        "curve_dc_power", "List of a datasheet's [load, efficiency] points", _from_efficiency_curve
    ),
    "capacities": LibraryKey(
        "available_share", "List of a datasheet's [time, charge] points, the rating first", _from_capacities
    ),
    "losses": LibraryKey(
        "other_loss", '"pvwatts" for its typical named losses, or one share for them all', _from_losses
    ),
}


def library_keys(model: type[Model]) -> dict[str, LibraryKey]:
    return {name: key for name, key in _LIBRARY_KEYS.items() if key.sets in model.variables}
