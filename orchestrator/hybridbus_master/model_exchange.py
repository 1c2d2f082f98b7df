"""Gives a Model Exchange FMU a step function, with FMPy's CVode as its solver."""

import ctypes
import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

_DO_STEP = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_double, ctypes.c_double)
_OK, _ERROR = 0, 3
# The solver starts afresh with each step, so its errors add up over many more steps than usual.
_LOOSEST_TOLERANCE = 1e-8
_MOST_SOLVER_STEPS = 100_000
_MOST_EVENT_ITERATIONS = 1000
_MOST_EVENTS_PER_STEP = 100_000


class Integrator:
    """Between steps the FMU rests in event mode, where every input and tunable parameter may be set."""

    def __init__(self, fmu: Any, description: Any, log: Callable[[str], None]) -> None:
        # Now, so that a machine without CVode is known before the run starts.
        from fmpy.sundials import CVodeSolver

        self._solver_class = CVodeSolver
        self._fmu, self._description, self._log = fmu, description, log
        self._is_fmi3 = description.fmiVersion.startswith("3")
        self._solver: Any = None
        self._next_event = math.inf
        self._failure: Exception | None = None
        self._callback = _DO_STEP(self._do_step)
        self.address = int(ctypes.cast(self._callback, ctypes.c_void_p).value or 0)

    def _do_step(self, _component: int, time: float, step: float) -> int:
        try:
            self._advance(time, time + step)
        except Exception as error:  # FMPy raises plain Exception
            self._log(str(self._failure or error))
            return _ERROR
        return _OK

    def settle_events(self) -> None:
        update = self._fmu.updateDiscreteStates if self._is_fmi3 else self._fmu.newDiscreteStates
        for _ in range(_MOST_EVENT_ITERATIONS):
            again, terminate, _, _, has_next_event, next_event = update()
            if terminate:
                raise RuntimeError("it asked to end the simulation")
            if not again:
                self._next_event = next_event if has_next_event else math.inf
                return
        raise RuntimeError("its event iteration does not come to an end")

    def _advance(self, time: float, end: float) -> None:
        rounding = 16.0 * math.ulp(end)
        step = end - time
        self.settle_events()
        for _ in range(_MOST_EVENTS_PER_STEP):
            # An event within rounding of the end is met at its own time, or the FMU would not see it.
            target = self._next_event if time < self._next_event <= end + rounding else end
            self._fmu.enterContinuousTimeMode()
            time = self._integrate(time, target, step) if target - time > rounding else target
            self._fmu.setTime(time)
            if self._description.modelExchange.needsCompletedIntegratorStep:
                _, terminate = self._fmu.completedIntegratorStep()
                if terminate:
                    raise RuntimeError("it asked to end the simulation")
            self._fmu.enterEventMode()
            self.settle_events()
            if time >= end - rounding:
                return
        raise RuntimeError(f"more than {_MOST_EVENTS_PER_STEP} events in one step; the model chatters")

    def _integrate(self, time: float, target: float, step: float) -> float:
        """Returns the time reached, which is earlier at a state event."""
        if not (self._description.numberOfContinuousStates or self._description.numberOfEventIndicators):
            return target
        self._solver = self._solver or self._make_solver(time, step)
        self._solver.reset(time)
        reached: float = self._solver.step(time, target)[2]
        if self._failure:
            raise self._failure
        return reached

    def _make_solver(self, time: float, step: float) -> Any:
        fmu, description = self._fmu, self._description
        asked = description.defaultExperiment and description.defaultExperiment.tolerance
        return self._solver_class(
            nx=description.numberOfContinuousStates,
            nz=description.numberOfEventIndicators,
            get_x=fmu.getContinuousStates,
            set_x=self._guarded(fmu.setContinuousStates),
            get_dx=self._guarded(fmu.getContinuousStateDerivatives if self._is_fmi3 else fmu.getDerivatives),
            get_z=self._guarded(fmu.getEventIndicators),
            get_nominals=fmu.getNominalsOfContinuousStates,
            set_time=self._guarded(fmu.setTime),
            input=SimpleNamespace(apply=lambda _time: None),
            startTime=time,
            maxStep=step,
            relativeTolerance=min(float(asked or 1.0), _LOOSEST_TOLERANCE),
            maxNumSteps=_MOST_SOLVER_STEPS,
        )

    def _guarded(self, function: Callable[..., object]) -> Callable[..., None]:
        """An exception cannot pass through CVode, so the first is kept for afterwards."""

        def call(*arguments: Any) -> None:
            try:
                if not self._failure:
                    function(*arguments)
            except Exception as error:  # FMPy raises plain Exception
                self._failure = error

        return call
