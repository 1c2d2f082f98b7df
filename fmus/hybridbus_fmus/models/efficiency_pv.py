"""PV array as a chain of efficiencies."""

from collections.abc import Mapping
from typing import Any

from ..capabilities import Renewable
from ..declaration import input_, output, parameter, shorthand
from ..elements.array_losses import LossyArray
from ..elements.solar_module import REFERENCE_IRRADIANCE
from ..idle import Idle, declare_idle


class EfficiencyPv(LossyArray):
    """PV array as an area and a chain of efficiencies, with no dynamics.

    After Icaza (2018), eqs. (18), (19) and (23):

        P = A·G·η_module·η_tracking·(1 − β·(T_cell − T_reference))·η_converter,

    with T_cell = T_air + (NOCT − 20 °C)·G/(800 W/m²). The paper's eqs. (20) to (22) are `pv_array`.
    The named losses and `yearly_degradation` are further factors.
    """

    name = "efficiency_pv"
    role = "solar"

    rated_power: float = shorthand("W", "Array power at 1000 W/m² and the reference temperature", sets="area")
    area: float = parameter(6.25, "m2", "Area of the modules", positive=True, tunable=True)
    module_efficiency: float = parameter(
        0.16, "1", "At the reference temperature", positive=True, maximum=1.0
    )
    tracking_efficiency: float = parameter(1.0, "1", "1 with a perfect tracker", positive=True, maximum=1.0)
    temperature_coefficient: float = parameter(0.005, "1/K", "Share of power lost per kelvin", minimum=0.0)
    reference_temperature: float = parameter(25.0, "degC", "Cell temperature of the module's rating")
    noct: float = parameter(45.0, "degC", "Nominal operating cell temperature", minimum=20.0, maximum=100.0)

    irradiance: float = input_(800.0, "W/m2", "Irradiance on the array's plane", minimum=0.0, recorded=True)
    air_temperature: float = input_(20.0, "degC", "Air temperature", minimum=-100.0, maximum=100.0)

    cell_temperature: float = output("degC", "Cell temperature", recorded=True)

    idle = declare_idle(
        Idle(
            "with a temperature_coefficient of zero",
            lambda v: not v["temperature_coefficient"],
            warn="reference_temperature",
        ),
    )

    def initialize(self) -> None:
        self.step(0.0, 0.0)

    def step(self, time: float, h: float) -> None:
        irradiance = max(self.irradiance, 0.0)
        self.cell_temperature = self.air_temperature + (self.noct - 20.0) / 800.0 * irradiance
        derating = 1.0 - self.temperature_coefficient * (self.cell_temperature - self.reference_temperature)
        captured = self.area * irradiance * self.module_efficiency * max(derating, 0.0)
        self.supply_after_losses(captured, captured * self.tracking_efficiency, time, h)

    @classmethod
    def capability(cls, values: Mapping[str, Any]) -> Renewable:
        return Renewable(resource="solar")

    @classmethod
    def derive(cls, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
        if "rated_power" not in given:
            return {}
        efficiency = given.get("module_efficiency", defaults["module_efficiency"])
        return {"area": given["rated_power"] / (REFERENCE_IRRADIANCE * efficiency)}
