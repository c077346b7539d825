"""Print the robot file's JSON Schema, for editors."""

import argparse
import json

from clarke_core._files import json_schema


def configure(parser: argparse.ArgumentParser) -> None:
    """It takes no arguments."""


def run(arguments: argparse.Namespace) -> int:
    print(json.dumps(json_schema(), indent=2))
    return 0
