"""Reading and writing what users store."""

from clarke_core._files.csv_log import Column, find_columns, read_csv, write_csv
from clarke_core._files.gains import with_gains
from clarke_core._files.output import check_outputs, replacing, write_text
from clarke_core._files.robot_file import load_robot, zero_file
from clarke_core._files.robot_writer import save_robot
from clarke_core._files.schema import GAINS, MAX_BYTES, json_schema
from clarke_core._files.text import FilePath, read_text
from clarke_core._files.units import UNITS, parse_quantity

__all__ = [
    "GAINS",
    "MAX_BYTES",
    "UNITS",
    "Column",
    "FilePath",
    "check_outputs",
    "find_columns",
    "json_schema",
    "load_robot",
    "parse_quantity",
    "read_csv",
    "read_text",
    "replacing",
    "save_robot",
    "with_gains",
    "write_csv",
    "write_text",
    "zero_file",
]
