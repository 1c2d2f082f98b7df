"""hybridbus check"""

from .options import ScenarioArgument, SetOption, UnsetOption, load_with
from .terminal import say, warn


def command(scenario: ScenarioArgument, assignments: SetOption = None, removals: UnsetOption = None) -> None:
    """Report every problem of a scenario at once, without running it."""
    warnings = load_with(scenario, assignments, removals).check()
    for warning in warnings:
        warn(warning)
    say(f"{scenario}: ready to run" + (f", with {len(warnings)} warning(s)" if warnings else ""))
