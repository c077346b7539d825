"""Reading and writing what users store."""

from clarke_core._formats.files.fields import (
    Choice,
    Field,
    Integer,
    ListOf,
    OneOrList,
    Quantity,
    Section,
    Text,
    Values,
)
from clarke_core._formats.files.gains import with_gains
from clarke_core._formats.files.geometry import as_geometry, read_geometry
from clarke_core._formats.files.output import check_outputs, replacing, write_text
from clarke_core._formats.files.pad_file import load_mapping
from clarke_core._formats.files.problem import Problem, located, location
from clarke_core._formats.files.robot_file import load_robot, zero_file
from clarke_core._formats.files.robot_writer import save_robot
from clarke_core._formats.files.scene_file import load_obstacle, load_scene, read_scene
from clarke_core._formats.files.scene_keys import scene_schema
from clarke_core._formats.files.schema import GAINS, MAX_BYTES, json_schema
from clarke_core._formats.files.tables import Column, read_csv, write_csv
from clarke_core._formats.files.text import FilePath, read_text
from clarke_core._formats.files.units import UNITS, parse_quantity
from clarke_core._formats.files.yaml_tree import check_version, parse_mapping, parse_yaml

__all__ = [
    "GAINS",
    "MAX_BYTES",
    "UNITS",
    "Choice",
    "Column",
    "Field",
    "FilePath",
    "Integer",
    "ListOf",
    "OneOrList",
    "Problem",
    "Quantity",
    "Section",
    "Text",
    "Values",
    "as_geometry",
    "check_outputs",
    "check_version",
    "json_schema",
    "load_mapping",
    "load_obstacle",
    "load_robot",
    "load_scene",
    "located",
    "location",
    "parse_mapping",
    "parse_quantity",
    "parse_yaml",
    "read_csv",
    "read_geometry",
    "read_scene",
    "read_text",
    "replacing",
    "save_robot",
    "scene_schema",
    "with_gains",
    "write_csv",
    "write_text",
    "zero_file",
]
