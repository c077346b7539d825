"""Print the JSON Schema of the robot file or the scene file, for editors."""

import argparse
import json

from clarke_core._formats.files import json_schema, scene_schema


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scene", action="store_true", help="of the scene file")


def run(arguments: argparse.Namespace) -> int:
    print(json.dumps(scene_schema() if arguments.scene else json_schema(), indent=2))
    return 0
