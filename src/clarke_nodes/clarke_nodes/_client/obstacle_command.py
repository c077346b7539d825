"""`clarke-client obstacle`: adds, moves and removes obstacles."""

import argparse

from clarke_core._formats.files import parse_mapping
from clarke_core._tools.shell import numbers
from clarke_nodes._client.client import Client


def configure_obstacle(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    add = actions.add_parser("add", help="add one, or replace its namesake, and print its name")
    add.add_argument(
        "keys", help="as in a scene file: '{shape: sphere, position: [0.1, 0, 0.1], radius: 2 cm}'"
    )
    move = actions.add_parser("move", help="put one elsewhere")
    move.add_argument("name")
    move.add_argument("position", type=numbers, metavar="X,Y,Z", help="in the world")
    move.add_argument(
        "--rotation", type=numbers, metavar="ROLL,PITCH,YAW", help="default: as it is"
    )
    actions.add_parser("remove", help="remove one").add_argument("name")


def change_obstacle(client: Client, arguments: argparse.Namespace) -> None:
    if arguments.action == "add":
        print(client.add_obstacle(parse_mapping(arguments.keys)))
    elif arguments.action == "move":
        client.move_obstacle(arguments.name, arguments.position, arguments.rotation)
    else:
        client.remove_obstacle(arguments.name)
