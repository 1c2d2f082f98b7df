"""The base of every model, and the order in which any wrapper calls it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from .capabilities import Capability
from .composition import Part

# The step that `configure` sees before the first real one: short enough to stand for an instant.
INITIAL_STEP = 1e-6


class Model(Part):
    """A device or controller: the outermost part, which an FMU steps.

    A subclass declares its variables and parts, and overrides `configure`, `initialize`, `settle` and
    `step`. Those four, and all that they call, keep to the Python subset that translates to C. The class
    methods run only while a scenario is read and may use the whole standard library.
    """

    name: ClassVar[str] = ""
    role: ClassVar[str] = "other"
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    # The preset that gives the declared defaults, and where each preset's figures come from.
    usual_preset: ClassVar[str] = ""
    preset_sources: ClassVar[Mapping[str, str]] = {}

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for base in cls.__mro__[cls.__mro__.index(Model) + 1 :]:
            if issubclass(base, Part) and base is not Part:
                _refuse_hidden_methods(cls, base)
        for key, value in cls.presets[cls.usual_preset].items() if vars(cls).get("usual_preset") else ():
            declared = cls.shorthands if key in cls.shorthands else cls.variables
            default = declared[key].choices.index(value) + 1 if isinstance(value, str) else value
            declared[key] = replace(declared[key], default=default)

    def __init__(self, **values: Any) -> None:
        self._configured_step = 0.0
        super().__init__(**values)

    def configure(self, h: float) -> None:
        """Work out constants. Runs before `initialize`, and again when a parameter or the step changes."""

    def initialize(self) -> None:
        """Set the states and outputs at the start, from parameters and inputs."""

    def settle(self) -> None:
        """Close the previous step, now that the inputs tell how it ended. Runs before `configure`."""

    def step(self, time: float, h: float) -> None:
        """Advance from `time` by `h` seconds."""

    @classmethod
    def capability(cls, values: Mapping[str, Any]) -> Capability | None:
        """What the unit does in a plant, with these parameters. None leaves that to a usual `role`."""
        return None

    @classmethod
    def preset_for(cls, given: Mapping[str, Any]) -> str:
        """The preset that suits what is given, where a scenario names none. Empty keeps the defaults."""
        return ""

    @classmethod
    def derive(cls, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
        """Better defaults in view of what is given, such as a rotor that fits the rating.

        `defaults` include the preset and the bus's `nominal_voltage`. Given values win over the result.
        """
        return {}

    @classmethod
    def check(cls, values: Mapping[str, Any]) -> list[tuple[str, str]]:
        """Conflicts between parameters, as pairs of a name and a cause."""
        return []

    @classmethod
    def implied_keys(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        """Keys, as a scenario would write them, that follow from those which it does write."""
        return {}

    @classmethod
    def check_keys(cls, given: Mapping[str, Any]) -> list[tuple[str, str]]:
        """Like `check`, but of the keys that a scenario states, inputs included."""
        return []

    @classmethod
    def advise(
        cls, values: Mapping[str, Any], given: Mapping[str, Any], duration: float
    ) -> list[tuple[str, str]]:
        """Warnings for a run of `duration` seconds, as pairs of a key and a cause."""
        return []

    @classmethod
    def voltage_window(cls, values: Mapping[str, Any]) -> tuple[float, float] | None:
        """For a unit that sets the bus voltage itself, the lowest and highest that are healthy."""
        return None

    @classmethod
    def summary(cls) -> str:
        """The first line of the model's docstring."""
        return (cls.__doc__ or cls.name).strip().splitlines()[0]

    def start(self) -> None:
        """Initialise from scratch. An importer may do so many times while it settles the first values."""
        for key, variable in self.variables.items():
            if variable.causality in ("state", "output") and variable.size:
                getattr(self, key)[:] = variable.default
            elif variable.causality in ("state", "output"):
                setattr(self, key, variable.default)
        self.configure(INITIAL_STEP)
        self.initialize()
        self.retune()

    def retune(self) -> None:
        """Have `configure` run again before the next step."""
        self._configured_step = 0.0

    def advance(self, time: float, h: float) -> None:
        """One communication step."""
        self.settle()
        if h != self._configured_step:
            self._configured_step = h
            self.configure(h)
        self.step(time, h)


def _refuse_hidden_methods(model: type[Model], base: type[Part]) -> None:
    """A part that is mixed in after `Model` would lose its methods to that class's empty ones."""
    for name, item in vars(base).items():
        first = next(each for each in model.__mro__ if name in vars(each))
        if first is Model and (callable(item) or isinstance(item, classmethod)):
            raise TypeError(f"{model.__name__}: Model hides {base.__name__}.{name}; put that base first")
