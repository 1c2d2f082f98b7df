"""Which of the manager's keys go with which strategy."""

from collections.abc import Mapping
from typing import Any

GRID_STRATEGIES = ("backup", "self_consumption", "peak_shaving", "time_of_use")
STRATEGIES = ("frequency_split", "load_following", "cycle_charging", *GRID_STRATEGIES, "predictive")
_COMMITTING = STRATEGIES[1:]
_SPLIT, _PREDICTIVE = STRATEGIES[:1], STRATEGIES[-1:]
_WITH_OUTAGES = (*GRID_STRATEGIES, *_PREDICTIVE)
_RESERVE_KEYS = (
    "load_reserve",
    "solar_reserve",
    "wind_reserve",
    "reserve_time",
    "switch_time",
    "rotation_time",
)
_SPLIT_KEYS = ("slow_cutoff", "voltage_support", "battery_target_soc", "battery_restore_time")
_PLAN_KEYS = (
    "plan_horizon",
    "plan_interval",
    "load_forecast_error",
    "solar_forecast_error",
    "wind_forecast_error",
    "wear_cost",
    "battery_exports",
)
# A controller of the user's own may steer any other strategy that commits sets through these.
_PLANNED_INPUTS = (
    "planned",
    "planned_battery_power",
    "planned_import_min",
    "planned_import_max",
    "planned_export_max",
    "planned_set_power",
)
_STRATEGIES_OF_KEY = {
    **dict.fromkeys(_PLAN_KEYS, _PREDICTIVE),
    **dict.fromkeys(_PLANNED_INPUTS, _COMMITTING[:-1]),
    **dict.fromkeys((*_SPLIT_KEYS, "split_of"), _SPLIT),
    **dict.fromkeys(("start_soc", *_RESERVE_KEYS, "peak_limit"), _COMMITTING),
    **dict.fromkeys(("charge_below", "discharge_above", "price_level"), ("time_of_use",)),
    "stop_soc": ("cycle_charging",),
    "outage_strategy": _WITH_OUTAGES,
    "peak_reserve": ("self_consumption", "time_of_use"),
    "backup_reserve": _WITH_OUTAGES[1:],
    "charge_to": tuple(name for name in _COMMITTING if name not in ("self_consumption", "predictive")),
}
# Version 1 took these under any strategy, so a file that has them must still open.
_RELEASED_KEYS = (*_SPLIT_KEYS, "start_soc", "stop_soc")


def _strategy(values: Mapping[str, Any]) -> str:
    """Empty for one that a subclass has added."""
    return dict(enumerate(STRATEGIES, 1)).get(values.get("strategy", 1), "")


def commits_sets(values: Mapping[str, Any]) -> bool:
    return _strategy(values) in _COMMITTING


def plans_ahead(values: Mapping[str, Any]) -> bool:
    return _strategy(values) in _PREDICTIVE


def _cycles(values: Mapping[str, Any]) -> bool:
    strategy = _strategy(values)
    return strategy == "cycle_charging" or (strategy in _WITH_OUTAGES and values.get("outage_strategy") == 2)


def idle_keys(given: Mapping[str, Any], *, released: bool) -> list[tuple[str, str]]:
    """The stated keys that the strategy does not use: those of version 1, or the others."""
    strategy = _strategy(given)
    default = "" if "strategy" in given else ", which is the default"
    return [
        (key, f'has no effect with strategy = "{strategy}"{default}; it is for {" or ".join(strategies)}')
        for key, strategies in _STRATEGIES_OF_KEY.items()
        if key in given
        and strategy
        and strategy not in strategies
        and (key in _RELEASED_KEYS) == released
        and not (key == "stop_soc" and _cycles(given))
    ]


def missing_keys(given: Mapping[str, Any]) -> list[tuple[str, str]]:
    if _strategy(given) == "peak_shaving" and not given.get("peak_limit"):
        return [("strategy", 'needs the import to keep under, such as peak_limit = "40 kW"')]
    if "peak_reserve" in given and "peak_limit" not in given:
        return [("peak_reserve", "has no effect without peak_limit")]
    return []


def manager_conflicts(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    rules = (
        ("slow_cutoff", values["slow_cutoff"] > values["fast_cutoff"], "must not be above fast_cutoff"),
        (
            "stop_soc",
            _cycles(values) and values["stop_soc"] <= values["start_soc"],
            "must be above start_soc",
        ),
        (
            "charge_below",
            values["charge_below"] >= values["discharge_above"],
            "must be below discharge_above",
        ),
        (
            "plan_interval",
            2.0 * values["plan_interval"] > values["plan_horizon"],
            "must not be over half of plan_horizon",
        ),
        ("backup_reserve", values["backup_reserve"] > values["charge_to"], "must not be above charge_to"),
    )
    return [(name, cause) for name, broken, cause in rules if broken]
