"""Decides which column holds which quantity, and in what unit."""

import re
from dataclasses import dataclass

from hybridbus.data.formats import PLAIN_TABLE, Format
from hybridbus.data.messages import quoted, refusal, setting
from hybridbus.data.options import QUANTITY_UNITS
from hybridbus.data.stamps import words
from hybridbus.data.table import Table
from hybridbus.data.units import MEASURES, Unit, parse_unit, split_header, unit_for, unknown_unit

# Matched against a header's lower-case words, without its unit.
_NAMES = {
    "poa": r"\b(poa|gti|plane of array|in plane|tilted|inclined)\b|^g ?i$",
    "dni": r"\bdni\b|\b(direct|beam)\b.* normal|^(gbn|dn|beam)$",
    "dhi": r"\bdhi\b|\bdiffuse? ?(horiz|rad|irr|$)|^(gdh|df|dif|allsky sfc sw diff)$",
    "ghi": r"\bghi\b|\bglobal|\bshortwave radiation|^(gh|allsky sfc sw dwn|swgdn|ssrd)$"
    r"|^(solar |surface )?(irradiance|irradiation|radiation|insolation)( surface)?$|^(slr|solar rad)",
    "wind_speed": r"\bwind ?(speed|spd|vel)|\b(ws|wspd|wsp|spd|speed|vhub|anem)(\d|\b)|^wind( \d+ ?m)?$|^w10$"
    r"|windgeschw|vitesse (du )?vent|velocidad (del )?viento|windsnelheid",
    "air_temperature": r"\b(air ?t(emp\w*|c)?|temp(eratur[ea]?)?|dry ?bulb|tdry|tamb|ta|t\d+m)\b"
    r"|lufttemperatur",
    "load": r"\b(load|demand|consum\w+|usage|verbrauch|last|verbruik|consommation|carga|demanda|offtake)\b",
}
_STATISTICS = (
    r"(std|stdev|sd|sigma|peak|max|(?<!\d )(?<!\d)min|maximum|minimum"
    r"|flag|qc|source|uncert|count|accumulated|units?)\b"
)
_NOT = {
    "wind_speed": r"dir|gust|rotor|shaft|vertical|turbulence|\b[uvw]\b",
    "air_temperature": r"dew|wet|module|cell|panel|soil|water|sea|batt|logger|apparent|surface"
    r"|indoor|cr\d|chp|cm\d",
    "load": r"factor|reactive|shed",
    **dict.fromkeys(
        ("ghi", "dni", "dhi", "poa"), r"clear ?sky|clrsky|illum|extraterr|\buv|\bpar\b|direct$|diffuse \d"
    ),
}
_GENERATION = r"\b(pv|solar|wind|gen\w*|prod\w*|export\w*|inject\w*|yield|turbine|batt\w*)\b"
_EXAMPLE_UNITS = {"load": "kW", "wind_speed": "m/s", "air_temperature": "degC", "power": "kW"}


@dataclass
class Source:
    """The columns that add up to a quantity."""

    quantity: str
    indices: list[int]
    unit: Unit | None = None
    chosen: bool = False
    doubt: str = ""


def label(table: Table, source: Source) -> str:
    return "+".join(table.label(index) for index in source.indices)


def height_of(header: str) -> float | None:
    """Metres above ground in a name such as "Spd80mN", "WS10M" or "wind speed at 100 m"."""
    match = re.search(
        r"(?<![\d.])(\d{1,3}(?:\.\d+)?)[ _]?(m|ft)(?!in|ph|[/_ ]?s(?:-1|ec)|/)", header, re.IGNORECASE
    )
    return float(match[1]) * (1.0 if match[2].lower() == "m" else 0.3048) if match else None


def chosen_source(table: Table, quantity: str, choice: str) -> Source:
    """The source that a setting names as "COLUMN[+COLUMN…][:UNIT]"."""
    name, unit = choice, None
    if ":" in choice and table.lookup(choice) is None:
        name, _, unit_text = choice.rpartition(":")
        unit = unit_for(quantity, parse_unit(unit_text)) or _unusual_unit(quantity, unit_text)
    names = [name] if table.lookup(name) is not None else name.split("+")
    return Source(quantity, [table.index(each.strip()) for each in names], unit, chosen=True)


def _unusual_unit(quantity: str, text: str) -> Unit:
    from hybridbus.quantities import QuantityError, conversion

    target = {"air_temperature": "degC", "wind_speed": "m/s", "load": "W", "power": "W"}.get(
        quantity, "W/m^2"
    )
    try:
        return Unit(text, MEASURES[quantity][0], *conversion(text, target))
    except QuantityError:
        example = _EXAMPLE_UNITS.get(quantity, "W/m^2")
        raise refusal(f'{quoted(text)} is not a unit of {quantity}; write one such as "{example}"') from None


def named_like(table: Table, quantity: str, among: list[int]) -> list[int]:
    """The columns whose header suggests the quantity, and whose unit does not contradict it."""
    found = []
    for index in among:
        name = words(split_header(table.names[index])[0])
        unit = unit_for(quantity, table.unit(index))
        meant = next((each for each, pattern in _NAMES.items() if re.search(pattern, name)), None)
        if name == "t" and unit:
            meant = "air_temperature"
        excluded = re.search(rf"(?:\b|(?<=\dm)|(?<=\dm\w)){_STATISTICS}|{_NOT[quantity]}", name)
        if meant == quantity and not excluded and (unit is None or unit.measure in MEASURES[quantity]):
            found.append(index)
    return found


def find_sources(
    table: Table, file_format: Format, time_columns: list[int], hub_height: float | None, wanted: list[str]
) -> dict[str, Source]:
    sources = {name: chosen_source(table, name, choice) for name, choice in table.options.columns.items()}
    taken = {*time_columns, *(index for source in sources.values() for index in source.indices)}
    free = [n for n, kind in enumerate(table.kinds) if kind in ("number", "empty") and n not in taken]
    for quantity, names in file_format.sums:
        indices = [index for index in map(table.lookup, names) if index is not None and index in free]
        if len(indices) == len(names):
            sources.setdefault(quantity, Source(quantity, indices))
    taken |= {index for source in sources.values() for index in source.indices}
    free = [index for index in free if index not in taken]
    for quantity in QUANTITY_UNITS:
        candidates = named_like(table, quantity, free)
        if not candidates and file_format.name == PLAIN_TABLE:
            candidates = _by_unit(table, quantity, free, quantity in wanted)
        if candidates and quantity not in sources:
            sources[quantity] = _best(table, quantity, candidates, hub_height)
    filled = [index for index in free if table.kinds[index] == "number"]
    if not sources and len(filled) == 1 and wanted and file_format.name == PLAIN_TABLE:
        kinds = {MEASURES[quantity] for quantity in wanted if quantity != "air_temperature"}
        if len(kinds) == 1:
            quantity = "ghi" if "ghi" in wanted else next(q for q in wanted if MEASURES[q] in kinds)
            sources[quantity] = Source(quantity, filled)
    poa, ghi = sources.get("poa"), sources.get("ghi")
    if poa and ghi and not poa.chosen and (ghi.chosen or ("ghi" in wanted and poa.indices == ghi.indices)):
        del sources["poa"]  # a run prefers it, which would overrule the choice, or the array's tilt
    return {quantity: sources[quantity] for quantity in QUANTITY_UNITS if quantity in sources}


def _by_unit(table: Table, quantity: str, among: list[int], wanted: bool) -> list[int]:
    """Columns that only their unit marks as a load or a wind speed."""
    if quantity != "load" and not (quantity == "wind_speed" and wanted):
        return []
    units = {index: table.unit(index) for index in among if table.kinds[index] == "number"}
    if len(units) == 1 or "unit" in map(words, table.names):
        units = {index: unit or _unit_column(table, index) for index, unit in units.items()}
    fitting = [index for index, unit in units.items() if unit and unit.measure in MEASURES[quantity]]
    return [n for n in fitting if quantity != "load" or not re.search(_GENERATION, words(table.names[n]))]


def _best(table: Table, quantity: str, candidates: list[int], hub_height: float | None) -> Source:
    target = (hub_height or 0.0) if quantity == "wind_speed" else 0.0

    def rank(index: int) -> tuple[bool, bool, bool, float]:
        name = words(split_header(table.names[index])[0])
        height = height_of(table.names[index])
        distance = 1e4 if height is None else abs(height - target)
        return table.kinds[index] == "empty", name != words(quantity), "instant" in name, distance

    best = min(candidates, key=lambda index: (rank(index), table.names[index]))
    source = Source(quantity, [best])
    rivals = [
        quoted(table.label(index)) for index in candidates if index != best and rank(index) == rank(best)
    ]
    if rivals:
        source.doubt = (
            f"{quantity} could be {quoted(table.label(best))} or {' or '.join(rivals[:5])}; choose with "
            + setting("columns", (quantity, table.label(best)))
        )
    return source


def _unit_column(table: Table, index: int) -> Unit | None:
    """The unit from a column of units right beside the values, as meter exports have."""
    for other in (index + 1, index - 1):
        if 0 <= other < len(table.names) and re.fullmatch(
            r"units?|uom|unit of measure\w*|einheit|eenheid|unite|unidad", words(table.names[other])
        ):
            texts = [text for text in table.cells(other).unique().to_pylist() if text]
            if len({text.lower() for text in texts}) > 1:
                keep = setting("where", (table.label(other), texts[0]))
                raise refusal(f"holds several units; keep one with {keep}", column=table.label(other))
            return parse_unit(texts[0]) if texts else None
    return None


def resolve_unit(table: Table, source: Source, file_format: Format, warnings: list[str]) -> Unit:
    """The unit that the setting or the file states; or else the usual one, if there is such a thing."""
    quantity, name = source.quantity, label(table, source)
    stated = [unit_for(quantity, table.unit(n) or _unit_column(table, n)) for n in source.indices]
    unit = source.unit or stated[0]
    example = setting("columns", (quantity, f"{name}:{_EXAMPLE_UNITS.get(quantity, 'W/m^2')}"))
    if len({(each.measure, each.factor) for each in stated if each}) > 1:
        raise refusal("only columns in the same unit can be added", column=name)
    first = source.indices[0]
    if unit is None and (text := unknown_unit(table.names[first], table.units[first])):
        raise refusal(f"the unit {quoted(text)} is not understood; state it as in {example}", column=name)
    if unit is None and quantity == "load":
        raise refusal(f"has no unit, so it could be W, kW or kWh; state it as in {example}", column=name)
    if unit is None:
        usual = QUANTITY_UNITS[quantity]
        if not file_format.standard_units:
            warnings.append(
                f"{quoted(name)} has no unit and is taken to be in {usual}; state it with {example}"
            )
        return Unit(usual, MEASURES[quantity][0])
    if unit.measure not in MEASURES[quantity]:
        cause = f"{quoted(unit.text)} is not a unit of {quantity}; choose column and unit as in {example}"
        raise refusal(cause, column=name)
    own = stated[0]
    if own and own.measure in MEASURES[quantity] and (own.measure, own.factor) != (unit.measure, unit.factor):
        warnings.append(f"{quoted(name)} is read in {unit.text} as set, though the file says {own.text}")
    return unit
