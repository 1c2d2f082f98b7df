import pytest
from hypothesis import given
from hypothesis import strategies as st

from hybridbus.quantities import QuantityError, parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("1,5 kW", "W", 1500.0),
        ("1.5 KW", "W", 1500.0),
        ("1 500 W", "W", 1500.0),
        ("1.234,5 W", "W", 1234.5),
        ("2 MW", "W", 2e6),
        ("10ms", "s", 0.01),
        ("10\u00a0mF", "F", 0.01),
        ("4.8 Ω", "Ohm", 4.8),
        ("4.8 \u2126", "Ohm", 4.8),
        ("50 mΩ", "Ohm", 0.05),
        ("70 %", "1", 0.7),
        ("300 K", "degC", 26.85),
        ("−5 °C", "degC", -5.0),
        ("800 W/m²", "W/m2", 800.0),
        ("36 km/h", "m/s", 10.0),
        ("10 kWh", "J", 3.6e7),
        ("-0.3 %/°C", "1/K", -0.003),
        ("0.15 A/(V·s)", "A/(V.s)", 0.15),
        (48, "V", 48.0),
    ],
)
def test_spellings(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("30 A", "Ah", '"30 A" is a current; expected a charge such as "30 Ah"'),
        ("1,500 W", "W", "ambiguous; write 1500 or 1.500"),
        ("2 mw", "W", "write mW or MW"),
        ("5 bananas", "W", "not a unit"),
        ("1 m**9**9**9", "m", "not a unit"),
        ("30 deg", "1", "is an angle"),
        ("30 %", "deg", "is a plain number"),
        (float("nan"), "W", "finite"),
        (True, "W", "expected a power"),
    ],
)
def test_refusals(text, unit, message):
    with pytest.raises(QuantityError, match=message):
        parse_quantity(text, unit)


@given(st.text("0123456789.,e-+ ()*/^%°mkWsVAhCΩ", max_size=14), st.sampled_from(["W", "s", "degC", "1"]))
def test_any_text_gives_a_number_or_a_clear_error(text, unit):
    try:
        outcome = parse_quantity("1" + text, unit)
    except QuantityError as error:
        outcome = str(error)
    assert isinstance(outcome, float) or len(outcome) > 10
