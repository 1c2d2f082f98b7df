import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from hybridbus.scenario.document import Document
from hybridbus.scenario.findings import Findings
from hybridbus.study.estimates import estimate, extreme_quantile
from hybridbus.study.values import draw_axes, read_axes


def axis_of(text, draws=0):
    table = tomllib.loads(f'"a.b" = {text}')
    findings = Findings(Document(Path("study.toml"), table))
    (axis,) = draw_axes(findings, (), table, draws, 0) if draws else read_axes(findings, (), table)
    return axis


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ('{ from = "500 W", to = "1.5 kW", count = 3 }', ["500 W", "1000 W", "1500 W"]),
        ('{ from = 0, to = "1 kWh", step = "400 Wh" }', ["0 kWh", "0.4 kWh", "0.8 kWh"]),
        ("{ from = 0.3, to = -0.1, step = 0.1 }", [0.3, 0.2, 0.1, 0, -0.1]),
        ('{ from = "1 mHz", to = "0.1 Hz", count = 3, spacing = "log" }', ["1 mHz", "10 mHz", "100 mHz"]),
        ('{ from = "10 °C", to = "20 °C", step = "5 K" }', ["10 °C", "15 °C", "20 °C"]),
        ('{ from = "10 %", to = 0.3, step = 0.1 }', ["10 %", "20 %", "30 %"]),
    ],
)
def test_ranges(text, values):
    assert axis_of(text).values == values


@pytest.mark.parametrize(
    ("text", "column", "cells"),
    [
        ('["1 kW", "500 W"]', "a.b [kW]", [1, 0.5]),
        ('["lfp", "lead_acid"]', "a.b", ["lfp", "lead_acid"]),
        ('["2016.csv", "2017.csv"]', "a.b", ["2016.csv", "2017.csv"]),
        ('["06-04 15:00", "12-01 15:00"]', "a.b", ["06-04 15:00", "12-01 15:00"]),
        ("[true, { x = 1 }]", "a.b", ["true", '{"x": 1}']),
    ],
)
def test_columns_hold_numbers_where_they_can(text, column, cells):
    axis = axis_of(text)
    assert (axis.column, axis.cells) == (column, cells)


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ('"uniform", low = "1 kW", high = "3000 W"', stats.uniform(1, 2)),
        ('"triangular", low = 1, mode = 2, high = 5', stats.triang(0.25, 1, 4)),
        ('"normal", mean = "2 kW", deviation = "10 %"', stats.norm(2, 0.2)),
        ('"normal", mean = "20 °C", deviation = "3 K", low = "17 °C"', stats.truncnorm(-1, np.inf, 20, 3)),
        ('"lognormal", mean = 2, deviation = 2', stats.lognorm(np.sqrt(np.log(2)), scale=np.sqrt(2))),
    ],
)
def test_draws_follow_their_distribution(text, law):
    assert stats.kstest(axis_of(f"{{ distribution = {text} }}", 4000).cells, law.cdf).pvalue > 0.01


def test_choices_are_equally_likely():
    values = axis_of('{ distribution = "choice", values = ["a", "b", "c"] }', 3000).values
    assert stats.chisquare([values.count(each) for each in "abc"]).pvalue > 0.01


def test_intervals_cover_the_true_mean_as_often_as_they_claim():
    found = [estimate(sample, 0.9) for sample in np.random.default_rng(1).normal(5, 2, (2000, 4))]
    assert np.mean([each["mean_low"] < 5 < each["mean_high"] for each in found]) == pytest.approx(
        0.9, abs=0.02
    )


def test_the_quantile_of_maxima_is_gumbels():
    law = stats.gumbel_r(100, 15)
    assert extreme_quantile(law.rvs(20000, random_state=2), 0.95) == pytest.approx(law.ppf(0.95), rel=0.01)
    assert extreme_quantile([7.0, 7.0], 0.95) == 7.0
