"""Reading and writing what users store."""

from clarke_core._formats.files.gains import with_gains
from clarke_core._formats.files.geometry import as_geometry, read_geometry
from clarke_core._formats.files.output import check_outputs, replacing, write_text
from clarke_core._formats.files.pad_file import load_mapping
from clarke_core._formats.files.paths import FRAMES, PathOptions, load_path, read_path
from clarke_core._formats.files.problem import Problem, located, location
from clarke_core._formats.files.robot_file import load_robot, zero_file
from clarke_core._formats.files.robot_writer import save_robot
from clarke_core._formats.files.scene_file import load_obstacle, load_scene, read_scene
from clarke_core._formats.files.scene_keys import scene_schema
from clarke_core._formats.files.schema import MAX_BYTES, json_schema
from clarke_core._formats.files.schema_hardware import GAINS
from clarke_core._formats.files.tables import Column, read_csv, write_csv
from clarke_core._formats.files.text import FilePath, read_text
from clarke_core._formats.files.units import UNITS, parse_quantity
from clarke_core._formats.files.yaml_tree import parse_mapping, parse_yaml
