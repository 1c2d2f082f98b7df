"""Co-simulation of hybrid power systems on a DC bus.

The names in `__all__` are the public API. Each is imported on first use, so that the command starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .comparison import compare as compare
    from .data import describe_data as describe_data
    from .editor_schema import json_schema as json_schema
    from .errors import HybridbusError as HybridbusError
    from .errors import InputError as InputError
    from .errors import Interrupted as Interrupted
    from .errors import SimulationError as SimulationError
    from .examples import copy_example as copy_example
    from .examples import list_examples as list_examples
    from .export.api import export_fmus as export_fmus
    from .reference import describe_model as describe_model
    from .reference import list_models as list_models
    from .results.result import Result as Result
    from .results.result import load_result as load_result
    from .scenario.scenario import Scenario as Scenario
    from .scenario.scenario import load as load
    from .stability import StabilityResult as StabilityResult
    from .stability import analyze_stability as analyze_stability
    from .study import StudyResult as StudyResult
    from .study import check_study as check_study
    from .study import run_study as run_study
    from .validation import ValidationResult as ValidationResult
    from .validation import run_validation as run_validation
    from .vendor.inspection import inspect_fmu as inspect_fmu

_MODULES = {
    "HybridbusError": "errors",
    "InputError": "errors",
    "Interrupted": "errors",
    "Result": "results.result",
    "Scenario": "scenario.scenario",
    "SimulationError": "errors",
    "StabilityResult": "stability",
    "StudyResult": "study",
    "ValidationResult": "validation",
    "analyze_stability": "stability",
    "check_study": "study",
    "compare": "comparison",
    "copy_example": "examples",
    "describe_data": "data",
    "describe_model": "reference",
    "export_fmus": "export.api",
    "inspect_fmu": "vendor.inspection",
    "json_schema": "editor_schema",
    "list_examples": "examples",
    "list_models": "reference",
    "load": "scenario.scenario",
    "load_result": "results.result",
    "run_study": "study",
    "run_validation": "validation",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
