"""The file of servo zeros."""

import json
from dataclasses import dataclass
from pathlib import Path

from clarke_core import ClarkeError
from clarke_core._formats.files import read_text, write_text

_VERSION = 1


@dataclass(frozen=True)
class Zeros:
    ticks: dict[int, int]  # By servo id.
    token: int  # Gives the mark in each servo's RAM, which lasts as long as its turn count.


def load_zeros(path: Path) -> Zeros | None:
    if not path.exists():
        return None
    text = read_text(path, 1 << 20)
    try:
        data = json.loads(text)
        if data["version"] != _VERSION:
            raise ValueError(f"its version is {data['version']}, not {_VERSION}")
        ticks = {int(servo): int(value) for servo, value in data["ticks"].items()}
        return Zeros(ticks, int(data["token"]))
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
        raise ClarkeError(f"{path}: not a file of servo zeros: {error}") from None


def save_zeros(zeros: Zeros, path: Path) -> None:
    data = {"version": _VERSION, "token": zeros.token, "ticks": zeros.ticks}
    write_text(path, json.dumps(data, indent=2) + "\n")
