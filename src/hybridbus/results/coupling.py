"""How well a vendor FMU's port and the bus agree."""

from collections.abc import Iterator

from hybridbus_master.plan import Coupling
from hybridbus_master.rocking import rocking_advice, round_down

from ..base.constants import JOULES_PER_KWH
from ..base.errors import Problem
from ..base.quantities import format_duration
from ..plant.unit import UnitSpec
from .record import RunRecord

# The gross error, as a share of the energy through the port, from which the step counts as too long.
TOLERATED_SHARE = 0.01


def _coupling(record: RunRecord, unit: UnitSpec) -> Coupling | None:
    if unit.serves:
        return None
    if keeper := unit.behind or (unit.adapter and unit.adapter.name):
        net, gross = (record.gain(keeper, name) for name in ("coupling_error", "gross_coupling_error"))
        return None if net is None or gross is None else Coupling(net, gross)
    if unit.port and unit.model is None and unit.settles:
        return Coupling(0.0, 0.0)
    return Coupling(*record.coupling_errors[unit.name]) if unit.name in record.coupling_errors else None


def _share(record: RunRecord, unit: UnitSpec, coupling: Coupling) -> float:
    totals, system = record.totals, record.system
    row = totals.ports[unit.behind or unit.name]
    passed = (totals.power_out_sum[row] + totals.power_in_sum[row]) * system.timing.step
    # An idle port is measured against the charge of its island's capacitors.
    network = system.network
    buses = (bus for name, bus in network.buses.items() if network.islands[name] == unit.island)
    return float(
        coupling.gross_error / max(passed, sum(0.5 * bus.capacitance * bus.voltage**2 for bus in buses))
    )


def coupling_figures(record: RunRecord, name: str) -> dict[str, float]:
    unit = record.system.units[name]
    if (coupling := _coupling(record, unit)) is None:
        return {}
    return {
        "coupling_error_kwh": coupling.error / JOULES_PER_KWH,
        "coupling_error_share": _share(record, unit, coupling),
    }


def coupling_warnings(record: RunRecord) -> Iterator[Problem]:
    for unit in record.system.units.values():
        coupling = _coupling(record, unit)
        if coupling and (share := _share(record, unit, coupling)) > TOLERATED_SHARE:
            cause = f"the FMU and the bus disagree on {100 * share:.3g} % of the energy through its port; "
            cause += _advice(record, unit, coupling, share)
            yield record.system.document.warning("coupling-error", (*unit.key, "port"), cause)


def _advice(record: RunRecord, unit: UnitSpec, coupling: Coupling, share: float) -> str:
    plan = record.system.plan
    if unit.adapter and unit.wired:
        return (
            "it does not follow its set-point; give its limits as rated_power, soc_min and soc_max, and "
            "its lag as response_time, and check its signs with hybridbus inspect --probe"
        )
    if unit.port and coupling.rocking_resistance:
        return "the bus rocks from step to step: " + rocking_advice(
            plan, unit.port, coupling.rocking_resistance
        )
    # The FMU sees the bus one step late, so the error goes with the step. Half leaves a margin.
    step = plan.step * unit.step_multiple
    enough = round_down(0.5 * step * TOLERATED_SHARE / share)
    with_multiple = " (step times step_multiple)" if unit.step_multiple > 1 else ""
    too_long = f"its step of {format_duration(step)}{with_multiple} is too long"
    advice = f"{too_long}, and {format_duration(enough)} would do"
    if unit.adapter and unit.takes("voltage") and not unit.adapter.values["own_slope"]:
        advice += "; if it depends steeply on the voltage, give port.resistance, as inspect --probe finds it"
    return advice
