"""hybridbus check"""

from .options import ScenarioArgument, SetOption, UnsetOption, changes, load_with
from .terminal import say, show_warnings


def command(scenario: ScenarioArgument, assignments: SetOption = None, removals: UnsetOption = None) -> None:
    """Report every problem of a scenario or a study at once, without running it."""
    from ..scenario.document import is_study

    if is_study(scenario):
        from ..study.reading import read_study

        warnings = read_study(scenario, changes(assignments, removals), thorough=True).warnings
    else:
        from ..api.scenario import system_of
        from ..base.quantities import format_duration

        system = system_of(load_with(scenario, assignments, removals))
        warnings = system.warnings
        if system.step_reason:
            say(f"A step of {format_duration(system.timing.step)} is chosen {system.step_reason}.")
    show_warnings(warnings)
    count = sum(not warning.silenced for warning in warnings)
    say(f"{scenario}: ready to run" + (f", with {count} warning(s)" if count else ""))
