import pytest

import hybridbus


@pytest.mark.parametrize(
    ("table", "entry", "cause"),
    [
        ("economics", "fuel_prise = 1", 'did you mean "fuel_price"'),
        ("economics", "discount_rate = 6", "discount_rate"),
        ("economics", "fuel_price = nan", "finite"),
        ("economics", 'project_life = "25 kW"', "is a power"),
        ("units.battery.cost", "capital = -1", "greater than or equal to 0"),
        ("units.battery.cost", 'capital = "a lot"', "number"),
        ("units.battery.cost", "om_per_hour = 1", "diesel sets only"),
        ("units.load.cost", "capital_per_kw = 1", "no known rating"),
        ("units.load.cost", "capital_per_kwh = 1", "no known capacity"),
        ("units.battery.life", 'chemistry = "lpf"', "is not an option"),
        ("units.battery.life", "depths = [0.5]", "equally long"),
        ("units.battery.life", "cycles = [9, 8]\ndepths = [0.5, 0.5]", "must rise"),
        ("units.battery.life", "depths = [0.2, 0.5]\ncycles = [8, 9]", "must not rise"),
        ("units.battery.life", "temperature = 40", "ultracapacitors only"),
    ],
)
def test_a_bad_entry_is_refused_with_its_line(small_system, table, entry, cause):
    path = small_system(f"[{table}]\n{entry}\n")
    with pytest.raises(hybridbus.InputError, match=cause) as refusal:
        hybridbus.load(path).check()
    assert [problem.line for problem in refusal.value.problems] == [len(path.read_text().splitlines())]


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("units.load.life", {}, "for stores only"),
        ("units.battery.life", 10, "must be a table"),
        ("units.battery.cost", 10, "must be a table"),
        ("economics", 10, "must be a table"),
    ],
)
def test_a_misplaced_table_is_refused(small_system, key, value, cause):
    with pytest.raises(hybridbus.InputError, match=cause):
        hybridbus.load(small_system()).with_values({key: value}).check()


def test_free_fuel_gets_a_warning(small_system):
    path = small_system('[units.diesel]\nmodel = "diesel"\n[economics]\n')
    assert ["fuel costs nothing" in warning for warning in hybridbus.load(path).check()] == [True]
