"""Each format, written here from a known sun, must come back with its values and its solar noon."""

import json
from datetime import timedelta

import numpy as np
import pandas as pd
import pvlib
import pytest

from hybridbus.data import locate, read_data
from hybridbus.data.solar_noon import noon_error

LATITUDE, LONGITUDE = 40.5, -108.5
HOURS = pd.date_range("2019-06-01", periods=24 * 8, freq="h")


def sun(times: pd.DatetimeIndex, utc_offset: float) -> np.ndarray:
    position = pvlib.solarposition.get_solarposition(times - timedelta(hours=utc_offset), LATITUDE, LONGITUDE)
    return np.round(1000 * np.maximum(np.sin(np.radians(position["elevation"].to_numpy())), 0), 1)


def rows(template: str, utc_offset: float, sun_minutes: float, stamp_minutes: float = 0) -> str:
    """Both times count from the start of the hour. The wind is 5 m/s and the air at 20 °C."""
    values = sun(HOURS + timedelta(minutes=sun_minutes), utc_offset)
    stamps = HOURS + timedelta(minutes=stamp_minutes)
    lines = (
        template.format(t=t, ending=t.hour + 1, g=g, kw=g / 2000) for t, g in zip(stamps, values, strict=True)
    )
    return "\n".join(lines) + "\n"


EPW_ROW = "{t:%Y,%m,%d},{ending},60,?9?9,20.0,1,50,99000,0,0,300,{g},0,0,0,0,0,0,180,5.0,9,9"
EPW_TAIL = "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31\n"
PVGIS_SITE = (
    "Latitude (decimal degrees):\t40.500\nLongitude (decimal degrees):\t-108.500\nElevation (m):\t2000\n"
)
PVGIS_FOOT = "\nT2m: 2-m air temperature (degree Celsius)\n\nPVGIS (c) European Union, 2001-2025\n"
SAM_SITE = (
    "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone\n{},1,40.5,-108.5,{},2000,-7\n"
)
NASA_HEAD = (
    "-BEGIN HEADER-\nNASA/POWER Source Native Resolution Data\n"
    "Dates (month/day/year): 06/01/2019 through 06/08/2019 in {}\n"
    "Location: Latitude  40.5   Longitude -108.5\n"
    "The value for missing source data that is outside of the sources availability range: -999\n"
    "ALLSKY_SFC_SW_DWN     All Sky Surface Shortwave Downward Irradiance ({})\n"
    "T2M     Temperature at 2 Meters (C)\nWS10M     Wind Speed at 10 Meters (m/s)\n-END HEADER-\n"
)
NASA_COLUMNS = "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,T2M,WS10M\n"
METEO_SITE = (
    "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
    "40.5,-108.5,2000.0,-21600,America/Denver,MDT\n\n"
)
METEO_COLUMNS = (
    "time,temperature_2m (°C),wind_speed_10m (km/h),direct_radiation (W/m²),shortwave_radiation{} (W/m²)\n"
)
NINJA_HEAD = (
    "# Renewables.ninja Weather (Point API) - 40.500, -108.500 - Version: 1.0\n"
    "# Units: time in UTC, local_time in America/Denver, {}\n"
    '# {{"params": {{"local_time": true, "lat": "40.5", "lon": "-108.5", "height": "24"}}}}\n'
)

FILES = {
    "TMY3": '1,"A, TOWN",CO,-7.0,40.5,-108.5,2000\n'
    "Date (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),GHI (W/m^2),GHI source,Dry-bulb (C),Wspd (m/s)\n"
    + rows("{t:%m/%d/%Y},{ending:02}:00,0,{g},1,20.0,5.0", -7, 30),
    "EPW": "LOCATION,Town,CO,USA,TMY3,1,40.5,-108.5,-7.0,2000\n" + EPW_TAIL + rows(EPW_ROW, -7, 30),
    "EPW (PVGIS)": "LOCATION,unknown,-,unknown,ECMWF/ERA,unknown,40.5,-108.5,-7,2000\n"
    "COMMENTS 2,Irradiance Time Offset (h):-0.75\n" + EPW_TAIL + rows(EPW_ROW, 0, 15),
    "PVGIS TMY": PVGIS_SITE + "Irradiance Time Offset (h): 0.25\nmonth,year\n6,2019\n"
    "time(UTC),T2m,G(h),WS10m\n"
    + rows("{t:%Y%m%d:%H%M},20.0,{g},5.0", 0, 15) + PVGIS_FOOT,
    "PVGIS TMY: no offset": PVGIS_SITE + "month,year\n6,2019\ntime(UTC),T2m,G(h),WS10m\n"
    + rows("{t:%Y%m%d:%H%M},20.0,{g},5.0", 0, 0) + PVGIS_FOOT,
    "PVGIS hourly": PVGIS_SITE + "\nSlope: 0 deg.\ntime,P,Gb(i),Gd(i),Gr(i),H_sun,T2m,WS10m,Int\n"
    + rows("{t:%Y%m%d:%H%M},1.5,{g},0.0,0.0,9.5,20.0,5.0,0.0", 0, 10, 10) + PVGIS_FOOT,
    "PVGIS hourly: old names": PVGIS_SITE + "\nSlope: 0 deg.\nDate,Bi,Di,Ri,As,Tamb,W10,int\n"
    + rows("{t:%Y%m%d:%H%M},0.0,{g},0.0,9.5,20.0,5.0,0", 0, 10, 10),
    "NSRDB": SAM_SITE.format("NSRDB", 0)
    + "Year,Month,Day,Hour,Minute,Clearsky GHI,GHI,Dew Point,Temperature,Wind Speed\n"
    + rows("{t:%Y,%m,%d,%H,%M},1,{g},3,20,5", 0, 0),
    "SAM CSV": SAM_SITE.format("other", -7) + "year,month,day,hour,gh,tdry,twet,wspd\n"
    + rows("{t:%Y,%m,%d,%H},{g},20,9,5", -7, 30),
    "NASA POWER": NASA_HEAD.format("UTC", "Wh/m^2") + NASA_COLUMNS + rows("{t:%Y,%m,%d,%H},{g},20,5", 0, 30),
    "NASA POWER: solar time": NASA_HEAD.format("LST", "Wh/m^2") + NASA_COLUMNS
    + rows("{t:%Y,%m,%d,%H},{g},20,5", -7, 30),
    "Open-Meteo": METEO_SITE + METEO_COLUMNS.format("") + rows("{t:%Y-%m-%dT%H:%M},20,18,1,{g}", -6, -30)
    + "\ntime,sunshine_duration (s)\n2019-06-01,5\n",
    "Open-Meteo: instants": METEO_SITE + METEO_COLUMNS.format("_instant").replace("direct_radiation", "x")
    + rows("{t:%Y-%m-%dT%H:%M},20,18,1,{g}", -6, 0),
    "renewables.ninja": NINJA_HEAD.format("t2m in °C, swgdn in W/m², wind_speed in m/s")
    + "time,local_time,t2m,swgdn,wind_speed\n" + rows("{t:%Y-%m-%d %H:%M},2000-01-01 05:00,20,{g},5", 0, 30),
}  # fmt: skip


def saved_by_spreadsheet(text: str) -> bytes:
    """Padded rows, semicolons, decimal commas and a Windows code page."""
    lines = text.replace('"A, TOWN"', "TOWN").splitlines()
    width = max(line.count(",") for line in lines)
    padded = "\r\n".join(line + "," * (width - line.count(",")) for line in lines).replace(",", ";")
    return pd.Series([padded]).str.replace(r"(\d)\.(\d)", r"\1,\2", regex=True)[0].encode("cp1252")


@pytest.mark.parametrize("save", [str.encode, saved_by_spreadsheet])
@pytest.mark.parametrize("name", FILES)
def test_values_site_and_solar_noon(read, name, save):
    data = read(save(FILES[name]))
    assert (data.format, data.rows, data.interval) == (name.split(":")[0], len(HOURS), 3600)
    assert (data.latitude, data.longitude) == (LATITUDE, LONGITUDE)
    assert data.series["wind_speed"] == pytest.approx(5)
    assert data.series["air_temperature"] == pytest.approx(20)
    centres = pd.date_range(data.start + timedelta(minutes=30), periods=len(HOURS), freq="h")
    # The sun climbs by 3 W/m² a minute.
    assert data.series["ghi"] == pytest.approx(sun(centres, data.utc_offset), abs=3)
    assert abs(noon_error(data)) < 0.05


def test_a_wrong_clock_is_noticed(read):
    data = read(FILES["NASA POWER: solar time"].replace("in LST", "in UTC"))
    assert (
        'before solar noon; check the longitude and the clock, perhaps time_zone = "UTC-7"'
        in data.warnings[0]
    )


@pytest.mark.parametrize("name", ["703165TY.csv", "723170TYA.CSV"])
def test_real_tmy3_agrees_with_pvlib(tmp_path, name):
    path = locate(f"pvlib:{name}", tmp_path)
    data = read_data(path)
    frame, site = pvlib.iotools.read_tmy3(path, coerce_year=2001)
    for quantity, values in data.series.items():
        assert values == pytest.approx(frame[quantity.replace("air_temperature", "temp_air")].to_numpy())
    assert len(data.series) == 5
    assert data.start + timedelta(hours=1) == frame.index[0].tz_localize(None)
    assert (data.utc_offset, data.altitude, data.typical_year) == (site["TZ"], site["altitude"], True)
    assert abs(noon_error(data)) < 0.1


@pytest.mark.parametrize(("unit", "value"), [("kW-hr/m^2/day", 6), ("MJ/m^2/day", 21.6)])
def test_nasa_daily(read, unit, value):
    days = "".join(f"2019,{day},{-999 if day == 3 else value},20,5\n" for day in range(1, 6))
    data = read(NASA_HEAD.format("LST", unit) + "YEAR,DOY,ALLSKY_SFC_SW_DWN,T2M,WS10M\n" + days)
    assert (data.interval, data.series["ghi"]) == (86400, pytest.approx(250))
    assert "hides day and night" in data.warnings[0]


def test_ninja_irradiance_is_on_the_plane(read, refused):
    head = NINJA_HEAD.format("electricity in kW, irradiance_direct in kW/m², irradiance_diffuse in kW/m²")
    data = read(
        head + "time,electricity,irradiance_direct,irradiance_diffuse\n" + rows("{t},1,{kw},{kw}", 0, 30)
    )
    assert list(data.series) == ["poa"]
    assert data.series["poa"] == pytest.approx(sun(HOURS + timedelta(minutes=30), 0))
    assert "raw data" in refused(head + "time,electricity\n" + rows("{t},1", 0, 30))


def test_pvgis_json(read):
    hourly = [{"time": f"20160101:{hour:02}10", "G(i)": 100.5, "T2m": 3.0} for hour in range(3)]
    site = {"latitude": 45.0, "longitude": 8.0, "elevation": 250.0}
    data = read(json.dumps({"inputs": {"location": site}, "outputs": {"hourly": hourly}}))
    assert (data.format, data.altitude, data.series["poa"].tolist()) == ("PVGIS hourly", 250, [100.5] * 3)


def test_wind_toolkit(read):
    data = read(
        "SiteID,1,Site Timezone,-6,Data Timezone,0,Longitude,-108.5,Latitude,40.5\n"
        "Year,Month,Day,Hour,Minute,power (MW),wind speed at 10m (m/s),wind speed at 80m (m/s),"
        "air temperature at 2m (K)\n" + rows("{t:%Y,%m,%d,%H,%M},3,5,8,293.15", 0, 0, 30),
        hub_height=60,
    )
    assert (data.format, data.utc_offset, data.start, data.wind_height) == ("WIND Toolkit", 0, HOURS[0], 80)
    assert {name: values[0] for name, values in data.series.items()} == {
        "wind_speed": 8,
        "air_temperature": 20,
    }


def test_srw(read):
    content = (
        "1,city,CO,USA,2012,40.5,-108.5,Not Available,1,8760\nModelled\n"
        "Temperature,Speed,Direction,Speed\nC,m/s,Degrees,m/s\n80,80,80,100\n" + "20,7,180,9\n" * 8760
    )
    low, high = read(content), read(content, hub_height=120)
    assert (low.format, low.rows, low.typical_year, low.latitude, low.altitude) == (
        "SRW",
        8760,
        True,
        40.5,
        None,
    )
    assert [(data.wind_height, data.series["wind_speed"].mean()) for data in (low, high)] == [
        (80, 7),
        (100, 9),
    ]


def test_toa5_is_stamped_at_the_end(read):
    data = read(
        '"TOA5","mast","CR1000"\n"TIMESTAMP","RECORD","PTemp_C","WS_ms_Avg","WS_ms_Max","SlrkW_Avg"\n'
        '"TS","RN","Deg C","meters/second","meters/second","kW/m^2"\n"","","Smp","Avg","Max","Avg"\n'
        '"2019-06-01 00:10:00",0,30,4,9,0.5\n"2019-06-01 00:20:00",1,30,"NAN",9,0.5\n'
        '"2019-06-01 00:30:00",2,30,6,9,0.5\n'
    )
    assert (data.format, data.start) == ("Campbell TOA5", HOURS[0])
    assert {name: values.tolist() for name, values in data.series.items()} == {
        "wind_speed": [4, 5, 6],
        "ghi": [500] * 3,
    }


@pytest.mark.parametrize(("position", "minutes"), [("beginning", 10), ("middle", 5), ("end", 0)])
def test_windographer_says_where_its_stamps_lie(read, position, minutes):
    data = read(
        "Created by Windographer 4\n\nLatitude = S 33.5\nLongitude = W 70.25\nElevation = 12 m\n\n"
        f"Time stamps indicate the {position} of the time step.\n\nDate/Time\tSpd 40m [m/s]\n"
        "2019-06-01 00:10\t4\n2019-06-01 00:20\t9999\n2019-06-01 00:30\t6\n"
    )
    assert (data.format, data.latitude, data.longitude, data.wind_height) == (
        "Windographer",
        -33.5,
        -70.25,
        40,
    )
    assert (data.start, data.series["wind_speed"].tolist()) == (
        HOURS[0] + timedelta(minutes=minutes),
        [4, 5, 6],
    )
