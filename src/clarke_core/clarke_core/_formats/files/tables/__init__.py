"""Text in rows and columns, for logs and point clouds alike: its header, and its numbers."""

from clarke_core._formats.files.tables.body import MAX_LOG_BYTES, Column, column_key, split_cells
from clarke_core._formats.files.tables.csv_file import read_csv, write_csv
from clarke_core._formats.files.tables.headings import (
    SCALES,
    TIME_UNITS,
    Heading,
    frame_rate,
    holds_units,
    read_headings,
    stated_rate,
    unit_named,
)
from clarke_core._formats.files.tables.layout import find_layout, is_number
