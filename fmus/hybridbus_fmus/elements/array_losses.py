"""What a real PV array loses between its modules' ratings and its converter."""

from collections.abc import Mapping
from typing import Any

from ..composition import Part, part
from ..datasheets import PVWATTS_LOSSES
from ..declaration import parameter, state
from .source import Source

DAY = 86400.0
YEAR = 365.25 * DAY
# From this length on, a run is taken to be about yield.
LONG_RUN = 30.0 * DAY


def _loss(description: str) -> Any:
    return parameter(0.0, "1", description, minimum=0.0, maximum=1.0, tunable=True)


class ArrayLosses(Part):
    """Each named loss takes its share of what the others leave. Degradation is linear in the array's age."""

    soiling_loss: float = _loss("Share lost to dirt")
    shading_loss: float = _loss("Share lost to shade")
    snow_loss: float = _loss("Share lost to snow cover")
    mismatch_loss: float = _loss("Share lost to differences between modules")
    wiring_loss: float = _loss("Share lost in the cables")
    connection_loss: float = _loss("Share lost in connectors")
    light_induced_loss: float = _loss("Share lost to the first months of light")
    nameplate_loss: float = _loss("Share by which the modules miss their rating")
    availability_loss: float = _loss("Share lost to outages, spread evenly")
    other_loss: float = _loss("Share lost in any other way")
    yearly_degradation: float = parameter(
        0.0, "1", "Share of the new array's power lost each year", minimum=0.0, maximum=0.2
    )
    age: float = parameter(0.0, "s", "Age of the array at time zero", minimum=0.0)

    kept_at_start: float = state()
    fading_rate: float = state()

    def configure(self, h: float) -> None:
        light = (1.0 - self.soiling_loss) * (1.0 - self.shading_loss) * (1.0 - self.snow_loss)
        modules = (1.0 - self.mismatch_loss) * (1.0 - self.light_induced_loss) * (1.0 - self.nameplate_loss)
        cables = (1.0 - self.wiring_loss) * (1.0 - self.connection_loss)
        kept = light * modules * cables * (1.0 - self.availability_loss) * (1.0 - self.other_loss)
        self.fading_rate = kept * self.yearly_degradation / YEAR
        self.kept_at_start = kept - self.fading_rate * self.age

    def share_kept(self, time: float) -> float:
        """Return the share of a flawless array's power that is left; below zero once the array is spent."""
        return self.kept_at_start - self.fading_rate * time


class LossyArray(Source):
    """A source whose power passes through a PV array's losses."""

    array_losses: ArrayLosses = part(ArrayLosses)

    def configure(self, h: float) -> None:
        super().configure(h)
        self.array_losses.configure(h)

    def supply_after_losses(self, captured: float, tracked: float, time: float, h: float) -> None:
        """Offer what is left of the `tracked` watts that a flawless array would give, out of `captured`."""
        kept = self.array_losses.share_kept(time)
        generated = tracked * kept if kept > 0.0 else 0.0
        self.supply(captured, captured - generated, generated, h)

    @classmethod
    def check(cls, values: Mapping[str, Any]) -> list[tuple[str, str]]:
        if values["yearly_degradation"] * values["age"] >= YEAR:
            return [("age", "leaves the array no power at this yearly_degradation")]
        return []

    @classmethod
    def advise(
        cls, values: Mapping[str, Any], given: Mapping[str, Any], duration: float
    ) -> list[tuple[str, str]]:
        advice = []
        if duration >= LONG_RUN and not {*PVWATTS_LOSSES, "other_loss"} & set(given):
            cause = "no losses were applied for soiling, mismatch, wiring or availability; real arrays lose"
            advice.append(("", f'{cause} about 14 %. Set losses = "pvwatts", or a share such as "0 %"'))
        if 0.0 < values["age"] < DAY:
            advice.append(("age", f'is taken as seconds; for years write "{values["age"]:g} years"'))
        elif values["age"] and "yearly_degradation" not in given:
            advice.append(("age", 'has no effect without yearly_degradation; "0.5 %" is usual'))
        return advice
