"""Charging by stages."""

from ...composition import Part
from ...declaration import output, parameter, state
from ...idle import Idle, declare_idle

BULK, ABSORPTION, FLOAT = 1.0, 2.0, 3.0
# Chargers hold a little under the voltage that they are asked for; this near counts as there.
AT_VOLTAGE = 0.99


class ChargeStages(Part):
    """Bulk until the absorption voltage is reached, that voltage for `absorption_time`, and then float."""

    module_absorption_voltage: float = parameter(
        0.0, "V", "Of one module; zero for no stages", minimum=0.0, tunable=True
    )
    module_float_voltage: float = parameter(0.0, "V", "Of one module", minimum=0.0, tunable=True)
    module_voltage_max: float = parameter(14.6, "V", "No compensation goes above this", positive=True)
    temperature_compensation: float = parameter(
        0.0, "V/K", "Change of one module's charge voltages as it warms", maximum=0.0
    )
    absorption_time: float = parameter(
        7200.0, "s", "Time at the absorption voltage", minimum=0.0, tunable=True
    )
    rebulk_depth: float = parameter(
        0.05, "1", "Fall in charge that ends the float stage", positive=True, maximum=1.0
    )
    lowest_charging_temperature: float = parameter(
        -60.0, "degC", "A colder bank takes no charge", maximum=60.0
    )

    charge_stage: float = output("1", "1 in bulk, 2 in absorption, 3 in float", late=True)

    stage_voltage: float = state()
    absorbed_time: float = state()
    stage_peak: float = state()

    idle = declare_idle(
        Idle(
            "without charge stages; give absorption_voltage",
            lambda v: not v["module_absorption_voltage"],
            refuse="temperature_compensation absorption_time rebulk_depth",
        ),
    )

    def start_in_bulk(self) -> None:
        self.charge_stage = BULK

    def set_stage_voltage(self, warmer: float) -> None:
        """Set the voltage for a module that is `warmer` kelvin above its rating; zero with no stages."""
        stated = self.module_float_voltage if self.charge_stage == FLOAT else self.module_absorption_voltage
        compensated = min(stated + self.temperature_compensation * warmer, self.module_voltage_max)
        self.stage_voltage = compensated if self.module_absorption_voltage > 0.0 else 0.0

    def follow_stages(self, voltage: float, soc: float, seconds: float) -> None:
        """Move on through the stages, after `seconds` at this voltage."""
        self.stage_peak = soc if self.charge_stage == BULK else max(self.stage_peak, soc)
        if soc < self.stage_peak - self.rebulk_depth:
            self.charge_stage = BULK
            self.absorbed_time = 0.0
        elif self.charge_stage != FLOAT and 0.0 < AT_VOLTAGE * self.stage_voltage <= voltage:
            self.absorbed_time += seconds
            self.charge_stage = FLOAT if self.absorbed_time >= self.absorption_time else ABSORPTION
