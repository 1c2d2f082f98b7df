"""The weather of a scenario, as the signals that its units need."""

import math
from collections.abc import Container, Sequence
from dataclasses import replace

from hybridbus_fmus.declaration import Variable

from ..base.quantities import format_duration
from ..data.solar_noon import is_noon_warning, noon_warning
from ..scenario.schema import Placement, Weather
from .air import SiteDensity
from .reader import SignalReader
from .records import Window
from .signals import Integrable, Overridden, Piecewise, Signal
from .sunlight import Site, plane_irradiance
from .turbulence import TurbulentWind, standard_length

# What [weather] may state as a signal.
MEASURED_VARIABLES = {
    "wind_speed": Variable("input", "real", 0.0, "m/s", "Wind speed", 0.0, 150.0),
    "irradiance": Variable("input", "real", 0.0, "W/m2", "Irradiance on the plane", 0.0, 3000.0),
    "air_temperature": Variable("input", "real", 20.0, "degC", "Air temperature", -100.0, 100.0),
}
WEATHER_VARIABLES = MEASURED_VARIABLES | {
    "site_altitude": Variable("input", "real", 0.0, "m", "Altitude of the site", -500.0, 9000.0),
    "site_density": Variable("input", "real", 1.225, "kg/m3", "Air density at the hub", 0.1, 2.5),
}
_FILE_QUANTITIES = {
    "wind_speed": ("wind_speed",),
    "irradiance": ("poa", "ghi", "dni", "dhi"),
    "air_temperature": ("air_temperature",),
}
_STANDARD_WIND_HEIGHT = 10.0
_LONGEST_SUNLIGHT_INTERVAL = 3 * 3600.0
_KEY = ("weather",)


def _has_horizontal(quantities: Container[str]) -> bool:
    return "ghi" in quantities or ("dni" in quantities and "dhi" in quantities)


# Seconds. A chosen step is no longer beside turbulence, where the run is short enough for that.
GUST_STEP = 1.0


class WeatherSource:
    """`needs` pairs each quantity that some unit takes from the weather with that unit's placement."""

    def __init__(self, table: Weather, reader: SignalReader, needs: Sequence[tuple[str, Placement]]) -> None:
        self.table, self.reader, self.findings = table, reader, reader.findings
        self.signals: dict[str, Signal] = {}
        self._quantities: dict[str, str] = {}
        self.changes: dict[str, list[tuple[float, float]]] = {name: [] for name in WEATHER_VARIABLES}
        heights = [place.hub_height for name, place in needs if name == "wind_speed" and place.hub_height]
        self._hub_height = max(heights, default=None)
        self._window: Window | None = None
        self._file_failed = False
        if table.file is not None:
            measured = {"air_temperature" if name == "site_density" else name for name, _ in needs}
            from_file = {
                name for name in MEASURED_VARIABLES if name in measured and getattr(table, name) is None
            }
            wanted = tuple(part for name in sorted(from_file) for part in _FILE_QUANTITIES[name])
            with self.findings.at((*_KEY, "file")):
                self._window = reader.window(
                    (*_KEY, "file"), table.file, table, wanted, self._hub_height, self._if_it_holds
                )
            self._file_failed = self._window is None
        self._given = {
            name: reader.read((*_KEY, name), getattr(table, name), variable)
            for name, variable in MEASURED_VARIABLES.items()
            if getattr(table, name) is not None
        }

    @property
    def _has_own_site(self) -> bool:
        return (self.table.latitude, self.table.longitude) != (None, None)

    def _if_it_holds(self, warning: str) -> str | None:
        """The sun is checked again at the scenario's own site."""
        return None if self._has_own_site and is_noon_warning(warning) else warning

    @property
    def wind_height(self) -> float:
        from_file = (
            self._window.data.wind_height if self._window and "wind_speed" not in self._given else None
        )
        return self.table.wind_height or from_file or _STANDARD_WIND_HEIGHT

    def provide(self, quantity: str, place: Placement) -> tuple[str, float]:
        """The name of the signal in `signals`, and the factor on it. Raises ValueError if there is none."""
        name = f"weather.{quantity}"
        if (
            quantity == "irradiance"
            and quantity not in self._given
            and (place.tilt, place.azimuth) != (None, None)
        ):
            name += f"_tilt_{place.tilt}_azimuth_{place.azimuth}".replace("None", "default")
        if quantity == "site_density" and place.hub_height:
            name += f"_at_{place.hub_height}"
        if name not in self.signals:
            self.signals[name], self._quantities[name] = self._make(quantity, place), quantity
        return name, self._shear(place.hub_height) if quantity == "wind_speed" else 1.0

    @property
    def variables(self) -> dict[str, Variable]:
        """Of each of `signals`. Only where a quantity has several does the name tell the plane or height."""
        quantities, variables = list(self._quantities.values()), {}
        for signal, quantity in self._quantities.items():
            name = quantity if quantities.count(quantity) == 1 else signal.removeprefix("weather.")
            variables[signal] = replace(WEATHER_VARIABLES[quantity], name=f"weather.{name.replace('.', '_')}")
        return variables

    def _shear(self, hub_height: float | None) -> float:
        if hub_height is None:
            return 1.0
        roughness = self.table.roughness_length
        if roughness is None:
            return float((hub_height / self.wind_height) ** self.table.shear_exponent)
        if roughness >= min(hub_height, self.wind_height):
            raise ValueError("weather.roughness_length must be below the hub height and the wind height")
        return math.log(hub_height / roughness) / math.log(self.wind_height / roughness)

    def _make(self, quantity: str, place: Placement) -> Signal:
        if quantity == "site_density":
            if self.changes[quantity]:
                raise ValueError("an event cannot set weather.site_density; set weather.air_temperature")
            temperature = self._make("air_temperature", place)
            return SiteDensity(temperature, self._stated_altitude(), place.hub_height or self.wind_height)
        signal = self._given.get(quantity) or self._from_file(quantity, place)
        if self.changes[quantity]:
            signal = Overridden(signal, self.changes[quantity])
        if quantity == "wind_speed" and (gusts := self.table.turbulence) and gusts.intensity:
            self.reader.need(GUST_STEP, ("weather", "turbulence"))
            length = gusts.length_scale or standard_length(
                gusts.spectrum, self._hub_height or self.wind_height
            )
            return TurbulentWind(signal, gusts.spectrum, gusts.intensity, length, self.reader.simulation.seed)
        return signal

    @property
    def altitude(self) -> float | None:
        from_file = self._window.data.altitude if self._window else None
        return from_file if self.table.altitude is None else self.table.altitude

    def _stated_altitude(self) -> float:
        if self.altitude is None and not self._file_failed:
            self.findings.warn(
                "assumed-weather", _KEY, "gives no altitude, so sea level is assumed; set weather.altitude"
            )
        return self.altitude or 0.0

    def _from_file(self, quantity: str, place: Placement) -> Integrable:
        if quantity == "site_altitude":
            return Piecewise.constant(self._stated_altitude())
        window = self._window
        series = window.data.series if window else {}
        default = Piecewise.constant(WEATHER_VARIABLES[quantity].default)
        if window and quantity in series:
            interpolation = "blend" if quantity == "wind_speed" else "linear"
            return window.signal(series[quantity][window.rows], interpolation, averaged=False)
        if window and quantity == "irradiance" and ("poa" in series or _has_horizontal(series)):
            return self._sunlight(window, place)
        if quantity == "air_temperature" and window:
            self.findings.warn("assumed-weather", (*_KEY, "file"), "has no air temperature; 20 °C is assumed")
        if quantity == "air_temperature" or self._file_failed:
            return default
        lack = f"{self.table.file} has none" if window else "the scenario has no weather file"
        raise ValueError(
            f"needs {quantity.replace('_', ' ')}, but {lack}; set weather.{quantity} or weather.file"
        )

    def _sunlight(self, window: Window, place: Placement) -> Piecewise:
        data, table = window.data, self.table
        if data.interval > _LONGEST_SUNLIGHT_INTERVAL:
            raise ValueError(
                f"{table.file} has a value every {format_duration(data.interval)}, which cannot tell day "
                "from night; use hourly data, or set weather.irradiance"
            )
        latitude = data.latitude if table.latitude is None else table.latitude
        longitude = data.longitude if table.longitude is None else table.longitude
        if "poa" in data.series:
            own_plane = (place.tilt, place.azimuth) != (None, None)
            finds_sun = None not in (latitude, longitude, data.start)
            level = place.tilt == 0.0 and "ghi" in data.series
            if not (own_plane and _has_horizontal(data.series) and (finds_sun or level)):
                cause = "its irradiance is already on a plane; tilt and azimuth are ignored"
                if _has_horizontal(data.series):
                    cause += ", unless it has dates and you give weather.latitude and weather.longitude"
                if own_plane:
                    self.findings.warn("tilt-ignored", (*_KEY, "file"), cause)
                return window.signal(data.series["poa"][window.rows], "linear")
        if latitude is None or longitude is None or data.start is None:
            if place.tilt or "ghi" not in data.series:
                raise ValueError(
                    "a tilted plane needs a file with dates, and weather.latitude and weather.longitude"
                )
            if place.tilt is None:
                self.findings.warn(
                    "tilt-ignored",
                    (*_KEY, "file"),
                    "gives no place or date for the sun; arrays are taken as level",
                )
            return window.signal(data.series["ghi"][window.rows], "linear")
        utc_offset = data.utc_offset
        if utc_offset is None:
            utc_offset = round(longitude / 15.0)
            cause = f"names no time zone, so UTC{utc_offset:+g} is assumed; set weather.time_zone"
            self.findings.warn("assumed-weather", (*_KEY, "file"), cause)
        if data.utc_offset is None or self._has_own_site:
            placed = replace(data, latitude=latitude, longitude=longitude, utc_offset=utc_offset)
            for warning in noon_warning(placed):
                self.findings.warn("solar-noon", (*_KEY, "file"), warning)
        site = Site(latitude, longitude, self.altitude or 0.0, utc_offset, table.albedo)
        tilt = abs(latitude) if place.tilt is None else place.tilt
        azimuth = (180.0 if latitude >= 0.0 else 0.0) if place.azimuth is None else place.azimuth
        return window.signal(plane_irradiance(window, site, tilt, azimuth), "linear")
