"""Recognises the publishers' formats, and records what each one says of its site and its clock.

Only the header differs between formats. The rows of all of them go through the same parser, so that
a file which a spreadsheet has saved again reads like the original.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

from hybridbus.data.cells import kind_of
from hybridbus.data.layout import Head, Layout, cell_at, find_layout, layout_below
from hybridbus.data.messages import HOUR, refusal
from hybridbus.data.options import Stamp

PLAIN_TABLE = "table"
_NUMBER = r"([-+]?\d+(?:[.,]\d+)?)"
_EPW_NAMES = {
    **{0: "Year", 1: "Month", 2: "Day", 3: "Hour", 4: "Minute", 6: "Dry bulb temperature"},
    **{13: "GHI", 14: "DNI", 15: "DHI", 21: "Wind speed"},
}


@dataclass
class Format:
    """`shift` is added to every stamp, in seconds. `sums` gives quantities that come in parts."""

    name: str = PLAIN_TABLE
    latitude: float | None = None
    longitude: float | None = None
    altitude: float | None = None
    utc_offset: float | None = None
    stamp: Stamp | None = None
    shift: float = 0.0
    time_columns: list[str] | None = None
    interval: float | None = None
    typical_year: bool = False
    wind_height: float | None = None
    standard_units: bool = False
    missing: list[float] = field(default_factory=list)
    sums: list[tuple[str, tuple[str, ...]]] = field(default_factory=list)
    hint: str = ""


Recognised = tuple[Format, Layout] | None


def recognise(head: Head, header_line: int | None) -> tuple[Format, Layout]:
    for recogniser in _RECOGNISERS:
        if found := recogniser(head):
            return found[0], found[1] if header_line is None else find_layout(head, header_line)
    layout = find_layout(head, header_line)
    return Format(PLAIN_TABLE, *_site(head.text(layout.first_row))), layout


def _number(text: str | None) -> float | None:
    return float(text.replace(",", ".")) if text and re.fullmatch(_NUMBER, text) else None


def _after(label: str, text: str) -> float | None:
    match = re.search(label + r"[ :=\"]*" + _NUMBER, text, re.IGNORECASE)
    return _number(match[1]) if match else None


def _coordinate(label: str, text: str) -> float | None:
    pattern = rf"\b{label}(?: ?\([^)\n]*\))?[ :=\"]*([NSEW]?) ?{_NUMBER} ?°? ?([NSEW]\b)?"
    match = re.search(pattern, text, re.IGNORECASE)
    if not match:
        return None
    degrees = float(match[2].replace(",", "."))
    return -abs(degrees) if (match[1] or match[3] or "").upper() in ("S", "W") else degrees


def _site(text: str) -> tuple[float | None, float | None, float | None]:
    """Latitude, longitude and altitude from labelled lines above the table."""
    latitude, longitude = _coordinate("lat(?:itude)?", text), _coordinate("lon(?:gitude)?", text)
    if not latitude and not longitude:
        return None, None, None  # programs write 0, 0 for a site that was never entered
    return latitude, longitude, _after(r"(?:elevation|altitude)(?: \(m\))?", text)


def _numbers_at(row: list[str], *indices: int) -> list[float | None]:
    return [_number(cell_at(row, index)) for index in indices]


def _labelled(head: Head, labels: int) -> Callable[..., float | None]:
    """Looks up numbers in a row of values under a row of labels."""
    values = head.rows[head.following(labels, 1)[0]]
    pairs = {label.lower(): cell_at(values, n) for n, label in enumerate(head.rows[labels])}
    return lambda *names: next((_number(pairs[name]) for name in names if name in pairs), None)


def _tmy3(head: Head) -> Recognised:
    header = head.find(r"date \(mm/dd/yyyy\)", r"time \(hh:mm\)", r"ghi\b.*")
    if header is None:
        return None
    station = next((row for row in head.rows[:header] if None not in _numbers_at(row, 3, 4, 5)), [])
    zone, latitude, longitude, altitude = _numbers_at(station, 3, 4, 5, 6)
    found = Format("TMY3", latitude, longitude, altitude, zone, "end", typical_year=True, wind_height=10.0)
    return found, layout_below(head, header)


def _epw(head: Head) -> Recognised:
    location, periods = head.find("location"), head.find("data periods")
    if location is None or periods is None:
        return None
    latitude, longitude, zone, altitude = _numbers_at(head.rows[location], 6, 7, 8, 9)
    found = Format("EPW", latitude, longitude, altitude, zone, "end", typical_year=True, wind_height=10.0)
    found.standard_units = True
    if (_number(cell_at(head.rows[periods], 2)) or 1) == 1:
        found.time_columns = ["Year", "Month", "Day", "Hour"]  # hourly files put 0 or 60 in the minute
    offset = _after(r"irradiance time offset \(h\)", head.text(periods))
    if offset is not None or head.find("location", "unknown", "ecmwf/era") is not None:
        # PVGIS names a local zone but writes its UTC rows, whose irradiance is that of an instant.
        found.name, found.utc_offset, found.stamp = "EPW (PVGIS)", 0.0, "middle"
        found.shift = HOUR * (-1.0 if offset is None else offset)
    names = [_EPW_NAMES.get(index, "") for index in range(max(_EPW_NAMES) + 1)]
    return found, Layout(names, head.following(periods, 1)[0])


def _pvgis(head: Head) -> Recognised:
    header = head.find(r"(time|date).{0,12}", r"g[bd]?\([hin]\)|g_?i|bi|t2m|tamb|dry bulb temp.*")
    if header is None:
        return None
    text = head.text(header)
    has_stamps = any(re.fullmatch(r"\d{8}:\d{4}", cell) for cell in head.rows[head.following(header, 1)[0]])
    if not re.search(r"(?im)^latitude \(decimal degrees\):", text) and not has_stamps:
        return None
    typical = "utc" in " ".join(head.rows[header]).lower()
    found = Format("PVGIS TMY" if typical else "PVGIS hourly", *_site(text), 0.0, "middle")
    found.shift = HOUR * (_after(r"irradiance time offset \(h\)", text) or 0.0)
    found.typical_year, found.standard_units, found.wind_height = typical, True, 10.0
    # A level plane gives the horizontal irradiance, which suits an array of any tilt.
    level = _after("slope", text) == 0 and "axis" not in text.lower()
    for quantity in ("poa", "ghi") if level else ("poa",):
        parts = (("Gb(i)", "Gd(i)", "Gr(i)"), ("Bi", "Di", "Ri"), ("G(i)",), ("G_i",), ("Gi",))
        found.sums += [(quantity, names) for names in parts]
    return found, layout_below(head, header)


def _sam_csv(head: Head) -> Recognised:
    labels = head.find("lat(itude)?", "lon(gitude)?|lng", "time ?zone|tz")
    header = head.find("month", "day", "hour")
    if labels is None or header is None or header <= labels:
        return None
    value, values = _labelled(head, labels), head.following(labels, 1)[0]
    if value("latitude", "lat") is None:
        return None
    found = Format(
        "NSRDB" if "nsrdb" in map(str.lower, head.rows[values]) else "SAM CSV",
        value("latitude", "lat"),
        value("longitude", "lon", "lng"),
        value("elevation", "elev", "altitude"),
        value("time zone", "timezone", "tz"),
        standard_units=True,
    )
    # With a minute column the values are those of the stated instant; without, they are hourly means.
    found.stamp = "middle" if "minute" in map(str.lower, head.rows[header]) else None
    found.wind_height = 2.0 if found.name == "NSRDB" else None
    return found, layout_below(head, header)


def _wind_toolkit(head: Head) -> Recognised:
    site, header = head.find("siteid"), head.find("year", "month", "day")
    if site is None or header is None:
        return None
    text = head.text(header)
    found = Format("WIND Toolkit", *_site(text), _after("data timezone", text), "middle")
    return found, layout_below(head, header)


def _srw(head: Head) -> Recognised:
    fields = head.find("speed", "dir(ection)?|temp(erature)?")
    if fields is None or fields < 2 or len(head.rows) < fields + 4:
        return None
    units, heights, first = head.following(fields, 3)
    is_srw_field = re.compile(r"(?i)temp\w*|pres\w*|speed|dir\w*|").fullmatch
    if kind_of(head.rows[units][0]) != "word" or not is_srw_field(head.rows[fields][0]):
        return None
    station = [row for row in head.rows[:fields] if sum(map(bool, row)) > 5]
    found = Format("SRW", time_columns=[])
    found.latitude, found.longitude, found.altitude = _numbers_at(station[0] if station else [], 5, 6, 7)
    names = [
        f"{name} at {cell_at(head.rows[heights], index).replace(',', '.')} m" if name else ""
        for index, name in enumerate(head.rows[fields])
    ]
    return found, Layout(names, first, head.rows[units])


def _nasa_power(head: Head) -> Recognised:
    # The marker lines may be gone: a spreadsheet takes them for formulas.
    title, header = head.find(r".*-(begin|end) header-|nasa/power .*data"), head.find("year|parameter")
    if title is None or header is None:
        return None
    text = head.text(header)
    layout = layout_below(head, header)
    if "PARAMETER" in map(str.upper, layout.names):
        raise refusal("this NASA POWER file holds monthly means; download hourly data instead")
    latitude, longitude, _ = _site(text)
    found = Format("NASA POWER", latitude, longitude, _after(r"region", text), stamp="start")
    if re.search(r"(?i)\bin UTC", text):
        found.utc_offset = 0.0
    elif longitude is not None:
        found.utc_offset = float(round(longitude / 15))  # its local solar time goes by bands of 15°
    found.missing = [_after("availability range", text) or -999.0]
    for name in layout.names:
        unit = re.search(rf"(?im)^{re.escape(name)} .*\(([^()]*)\) *$", text)
        layout.units.append(re.sub("(?i)^MJ/hr$", "MJ/m^2/hr", unit[1]) if unit else "")
    return found, layout


def _open_meteo(head: Head) -> Recognised:
    labels = head.find("latitude", "longitude", "utc_offset_seconds")
    if labels is None:
        return None
    value = _labelled(head, labels)
    headers = head.having("time")
    if not headers:
        return None
    # Current conditions come first, as a table of one row.
    header = next((n for n, after in pairwise(headers) if after - n > 3), headers[-1])
    names = [name.lower() for name in head.rows[header]]
    found = Format("Open-Meteo", value("latitude"), value("longitude"), value("elevation"))
    found.utc_offset = (value("utc_offset_seconds") or 0.0) / HOUR
    # Radiation is the mean of the interval before the stamp; everything else is instantaneous.
    means = any(re.search("radiation|irradiance", name) and "instant" not in name for name in names)
    daily = any(re.search(r"_(sum|max|mean)\b", name) for name in names)
    found.stamp = "start" if daily else "end" if means else "middle"
    if "location_id" in names:
        found.latitude = found.longitude = found.altitude = None
    return found, layout_below(head, header)


def _renewables_ninja(head: Head) -> Recognised:
    title, header = head.find(r"#? ?renewables\.ninja.*"), head.find("time|utc")
    if title is None or header is None:
        return None
    text = head.text(header)
    layout = layout_below(head, header)
    for name in layout.names:
        unit = re.search(rf"(?i)\b{re.escape(name)} in (\S+)", text)
        layout.units.append(unit[1].rstrip(",") if unit else "")
    found = Format(
        "renewables.ninja",
        *_site(text),
        0.0,
        "start",
        time_columns=[name for name in layout.names if name.lower() in ("time", "utc")][:1],
    )
    found.wind_height = _after("height", text)
    found.sums = [("poa", ("irradiance_direct", "irradiance_diffuse"))]
    found.hint = 'its "electricity" is a plant\'s output; download it with "Include raw data" for the weather'
    return found, layout


def _toa5(head: Head) -> Recognised:
    title = head.find("toa5")
    if title is None:
        return None
    names = head.find("timestamp|tmstamp") or head.following(title, 1)[0]
    units, third = head.following(names, 2)
    first = third if "stamp" in map(kind_of, head.rows[third]) else third + 1
    # A logger stamps a record when it stores it, at the end of the interval.
    return Format("Campbell TOA5", stamp="end"), Layout(head.rows[names], first, head.rows[units])


def _windographer(head: Head) -> Recognised:
    title, header = head.find(".*by windographer.*"), head.find("date/time")
    if title is None or header is None:
        return None
    text = head.text(header)
    found = Format("Windographer", *_site(text))
    if match := re.search(r"(?i)indicate the (beginning|middle|end)", text):
        positions: dict[str, Stamp] = {"beginning": "start", "middle": "middle", "end": "end"}
        found.stamp = positions[match[1].lower()]
    return found, layout_below(head, header)


_RECOGNISERS = (
    _epw,
    _tmy3,
    _toa5,
    _windographer,
    _nasa_power,
    _open_meteo,
    _renewables_ninja,
    _wind_toolkit,
    _sam_csv,
    _srw,
    _pvgis,
)
