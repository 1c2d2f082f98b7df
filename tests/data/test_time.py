"""Time stamps in their many spellings, and clocks that change."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

START = datetime(2024, 3, 11)
HOURS = pd.date_range(START, periods=72, freq="h")


def table(stamps, header="time") -> str:
    return f"{header};load (W)\n" + "".join(f"{stamp};{n}\n" for n, stamp in enumerate(stamps))


def assert_in_order(data, count, start=START, interval=3600):
    assert (data.start, data.interval) == (start, pytest.approx(interval, rel=1e-5))
    assert data.series["load"].tolist() == list(range(count))


@pytest.mark.parametrize(
    ("header", "spelling"),
    [
        ("time", "%Y-%m-%dT%H:%M:%S.000"),
        ("time", "%Y/%m/%d %H:%M"),
        ("time", "%d/%m/%Y %H:%M"),
        ("time", "%m/%d/%Y %I:%M:%S %p"),
        ("time", "%m/%d/%y %I %p"),
        ("time", "%d.%m.%y %H:%M"),
        ("time", "%d.%m.%Y %H.%M"),
        ("time", "%d-%b-%Y %H:%M"),
        ("time", "%a, %d %B %Y %H:%M"),
        ("time", "%b %d, %Y %H:%M"),
        ("time", "%Y%m%d%H%M"),
        ("time", "%Y%m%d%H"),
        ("time", "%Y%m%dT%H%M%S"),
        ("time", "%d.%m.%Y %H:%M - %d.%m.%Y %H:59"),
        ("date;time", "%d/%m/%Y;%H:%M"),
        ("date;time", "%Y-%m-%d 00:00:00;%H:%M:%S"),
        ("time;date", "%H:%M;%Y-%m-%d"),
        ("date;period", "%Y-%m-%d;%H:00-%H:59"),
        ("date;hour", "%Y%m%d;%H"),
        ("Year;Month;Day;Hour;Minute", "%Y;%m;%d;%H;%M"),
        ("Year;DOY;Time", "%Y;%j;%H%M"),
        ("end;start", "2030-01-01 %H:%M;%Y-%m-%d %H:%M"),
    ],
)
def test_spellings(read, header, spelling):
    assert_in_order(read(table(HOURS.strftime(spelling), header)), 72)


def test_midnight_written_as_a_bare_date(read):
    assert_in_order(read(table(text.removesuffix(" 00:00") for text in HOURS.strftime("%d/%m/%Y %H:%M"))), 72)


def test_numbers_for_dates(read):
    seconds = (HOURS - datetime(1970, 1, 1)).total_seconds()
    assert_in_order(read(table(seconds.astype(int))), 72)
    assert_in_order(read(table(seconds.astype(int) * 1000)), 72)
    assert_in_order(read(table(np.round(seconds / 86400 + 25569, 6))), 72)


def test_order_that_the_column_cannot_settle_is_asked(read, refused):
    one_day = table(f"01/02/2024 {hour}:00" for hour in range(24))
    assert "date_order" in refused(one_day)
    assert read(one_day, date_order="day_first").start == datetime(2024, 2, 1)
    assert read(one_day, date_order="month_first").start == datetime(2024, 1, 2)
    assert read(one_day.replace("time", "time (MM/DD/YYYY)")).start == datetime(2024, 1, 2)
    assert "date_order" in refused(table(f"01/{month:02}/2024" for month in range(1, 13)))


def test_mixed_orders_are_refused(refused):
    assert "same order" in refused(table(["13/01/2024 00:00", "13/01/2024 01:00", "01/14/2024 00:00"]))


def test_stamps_at_the_end(read):
    days = HOURS.strftime("%Y-%m-%d")
    assert_in_order(read(table((f"{d};{n % 24 + 1}" for n, d in enumerate(days)), "date;hour")), 72)
    assert_in_order(read(table(f"{d} {n % 24 + 1:02}:00" for n, d in enumerate(days))), 72)
    later = HOURS + pd.Timedelta("1h")
    assert_in_order(read(table(later)), 72)
    assert_in_order(read(table(later[:5], "Interval end")), 5)
    assert_in_order(read(table(later[:5]), stamp="end"), 5)
    assert_in_order(read(table(HOURS + pd.Timedelta("30min"))), 72)


def test_elapsed_time(read):
    data = read(table(np.round(np.arange(2000) / 35, 4), "time_s"))
    assert_in_order(data, 2000, None, 1 / 35)
    assert_in_order(read(table([0, 5, 10], "t [min]")), 3, None, 300)
    assert_in_order(read(table([0, 5, 10], "n"), time_columns="n:ms"), 3, None, 0.005)
    assert_in_order(read(table(["22:00", "23:00", "00:00"])), 3, None)
    assert "no unit" in read(table([0, 5, 10])).warnings[0]


def year_in(zone: str, freq: str = "h") -> pd.DatetimeIndex:
    return pd.date_range("2023-01-01", "2024-01-01", freq=freq, tz=zone, inclusive="left")


@pytest.mark.parametrize(
    ("zone", "offset", "start"),
    [
        ("Europe/Madrid", 1, datetime(2023, 1, 1)),
        ("Europe/London", 0, datetime(2023, 1, 1)),
        ("America/Denver", -7, datetime(2023, 1, 1)),
        ("Australia/Adelaide", 9.5, datetime(2022, 12, 31, 23)),
    ],
)
def test_clock_changes(read, zone, offset, start):
    times = year_in(zone)
    wall = table(times.tz_localize(None))
    for data in (read(table(times)), read(wall, time_zone=zone)):
        assert_in_order(data, 8760, start)
        assert (data.utc_offset, data.warnings) == (offset, [])
    unnamed = read(wall)
    assert_in_order(unnamed, 8760, start)
    assert unnamed.utc_offset is None
    assert "daylight saving" in unnamed.warnings[0]


def test_clock_change_with_stamps_at_the_end(read):
    ends = year_in("Europe/Berlin", "30min").tz_localize(None) + pd.Timedelta("30min")
    assert_in_order(read(table(ends), time_zone="Europe/Berlin"), 17520, datetime(2023, 1, 1), 1800)


def test_repeated_hour_listed_in_turn(read):
    clocks = ["01:00", "01:30", "02:00", "02:00", "02:30", "02:30", "03:00"]
    data = read(table(f"2023-10-29 {clock}" for clock in clocks), time_zone="Europe/Brussels")
    assert (data.series["load"].tolist(), data.warnings) == ([0, 1, 2, 4, 3, 5, 6], [])


def test_days_of_23_and_25_counted_hours(read):
    days = pd.Series(year_in("Europe/Madrid").strftime("%d/%m/%Y"))
    content = table(days + ";" + (days.groupby(days).cumcount() + 1).astype(str), "Fecha;Hora")
    assert_in_order(read(content), 8760, datetime(2023, 1, 1))
    assert_in_order(read(content, time_zone="Europe/Madrid"), 8760, datetime(2023, 1, 1))


def test_a_standard_clock_is_left_alone(read, refused):
    content = table(pd.date_range("2023-03-25", periods=72, freq="h"))
    assert_in_order(read(content), 72, datetime(2023, 3, 25))
    assert read(content, time_zone="UTC+5:30").utc_offset == 5.5
    assert "did you mean" in refused(content, time_zone="Europe/Madird")


def test_a_standard_clock_named_as_a_changing_one_is_refused(refused):
    content = table(pd.date_range("2023-03-25", periods=72, freq="h"))
    assert "time_zone" in refused(content, time_zone="Europe/Madrid")


def test_typical_year_with_mixed_years(read):
    times = pd.date_range("2001-01-01", periods=8760, freq="h")
    data = read(table(time.replace(year=1990 + time.month * 7 % 12) for time in times))
    assert_in_order(data, 8760, datetime(2001, 1, 1))
    assert data.typical_year


def test_typical_year_joined_at_midnight_utc(read):
    utc = pd.date_range("2001-01-01 07:00", periods=24 * 100, freq="h")
    data = read(table(time.replace(year=2013 - 4 * time.month) - pd.Timedelta("7h") for time in utc))
    assert_in_order(data, len(utc), datetime(2001, 1, 1))


def test_hours_beside_daily_dates_are_not_a_time_of_day(read):
    content = table((f"2024-03-{day};{day % 5}" for day in range(11, 16)), "date;sunshine hours")
    assert_in_order(read(content), 5, interval=86400)


def test_dates_without_a_year(read):
    times = pd.date_range("2001-01-01", periods=8760, freq="h")
    data = read(table(f" {time:%m/%d}  {time.hour + 1:02}:00:00" for time in times))
    assert_in_order(data, 8760, datetime(2001, 1, 1))


def test_leap_day(read):
    times = pd.date_range("2024-02-27", periods=96, freq="h")
    assert_in_order(read(table(times)), 96, datetime(2024, 2, 27))
    without = read(table(times[times.day != 29]))
    assert without.series["load"].tolist() == [*range(48), *range(24, 72)]
    assert "29 February" in without.warnings[0]


@pytest.mark.parametrize(("count", "interval"), [(8760, 3600), (35040, 900)])
def test_bare_column_of_a_year(read, count, interval):
    data = read("".join(f"{n % 7},5\n" for n in range(count)), columns={"load": "1:kW"})
    assert (data.start, data.interval, data.typical_year) == (datetime(2001, 1, 1), interval, True)
    assert data.series["load"][:3].tolist() == [500, 1500, 2500]


def test_bare_column_keeps_the_place_of_an_empty_cell(read):
    data = read("kW\n" + "".join("\n" if n == 5 else f"{n}\n" for n in range(8760)))
    assert data.series["load"].tolist() == [1000 * n for n in range(8760)]


def test_rows_without_stamps_need_an_interval(read, refused):
    assert "interval" in refused("kW\n1\n2\n3\n")
    data = read("kW\n1\n2\n3\n", interval="10 min")
    assert (data.interval, data.start) == (600, None)


def test_repeated_rows(read, refused):
    content = table(HOURS[:6])
    data = read(content + content.splitlines()[-1])
    assert_in_order(data, 6)
    assert "repeat" in data.warnings[0]
    assert '"2024-03-11 05:00:00" is also on line 7' in refused(content + "2024-03-11 05:00:00;9")


def test_jitter_is_not_a_gap(read):
    jitter = pd.to_timedelta([0, *np.random.default_rng(1).integers(-20, 20, 71)], unit="s")
    assert_in_order(read(table(HOURS + jitter)), 72)


def test_irregular_stamps_keep_the_energy(read):
    seconds = np.array([0, 10, 14, 24, 34, 47, 57, 70])
    data = read(table(seconds, "time [s]"))
    energy = np.sum(np.arange(8) * np.diff(seconds, append=data.duration))
    assert data.series["load"].sum() * data.interval == pytest.approx(energy)
    assert "irregular" in data.warnings[0]


def test_a_stray_year_is_refused_before_it_fills_the_memory(refused):
    stamps = [f"2024-01-01 00:00:{second:02}" for second in range(10)] + ["2124-01-01 00:00:00"]
    assert "data.csv:12: the time jumps" in refused(table(stamps), long_gaps="interpolate")
