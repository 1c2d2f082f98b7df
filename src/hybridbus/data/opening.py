"""From a file to its table and its format."""

from pathlib import Path

from hybridbus.data import body, source
from hybridbus.data.formats import PLAIN_TABLE, Format, recognise
from hybridbus.data.layout import read_head
from hybridbus.data.messages import refusal
from hybridbus.data.options import DataOptions
from hybridbus.data.table import Table


def open_table(path: Path, options: DataOptions) -> tuple[Table, Format]:
    content = source.load(path, options.sheet)
    if isinstance(content, str):
        head, content = read_head(content)
        file_format, layout = recognise(head, options.header_line)
        table = body.text_table(content, head, layout, options, strict=file_format.name == PLAIN_TABLE)
    else:
        table, file_format = body.parquet_table(content, options), Format()
    _check_header_values(file_format)
    table.apply_filter()
    table.move_units_to_header()
    return table, file_format


def _check_header_values(file_format: Format) -> None:
    if file_format.longitude is not None and 180 < file_format.longitude <= 360:
        file_format.longitude -= 360
    for name, limit in (("latitude", 90), ("longitude", 180), ("utc_offset", 14), ("shift", 7200)):
        value = getattr(file_format, name)
        if value is None or abs(value) <= limit:
            continue
        if file_format.name != PLAIN_TABLE:
            raise refusal(f"the header gives an impossible {name.replace('_', ' ')} of {value:g}")
        file_format.latitude = file_format.longitude = None
