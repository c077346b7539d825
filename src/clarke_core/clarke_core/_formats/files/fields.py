"""Kinds of value in a robot file. Each reads an entry, and describes itself as JSON Schema."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from clarke_core._errors import ClarkeError, unknown
from clarke_core._formats.files.problem import Problem
from clarke_core._formats.files.units import parse_quantity
from clarke_core._formats.files.yaml_tree import Entry


class Field(Protocol):
    def read(self, entry: Entry, path: str) -> object: ...

    def schema(self) -> dict[str, object]: ...


def _text(entry: Entry, path: str) -> str:
    if not isinstance(entry.value, str):
        raise Problem(entry.line, f"{path} must be a single value")
    return entry.value


@dataclass(frozen=True)
class Quantity:
    kind: str
    low: float = -1e6
    high: float = 1e6

    def read(self, entry: Entry, path: str) -> float:
        text = _text(entry, path)
        try:
            value = parse_quantity(text, self.kind)
        except ClarkeError as error:
            raise Problem(entry.line, f"{path} {error}") from None
        if not self.low <= value <= self.high:
            unit = {"number": "", "share": ", or carry a %"}.get(self.kind, " in SI units")
            rule = f"from {self.low:g} to {self.high:g}{unit}"
            raise Problem(entry.line, f"{path} is {text}, but must be {rule}")
        return value

    def schema(self) -> dict[str, object]:
        bare = 2 * math.pi + 1e-4 if self.kind == "angle" else math.inf
        return {
            "type": ["number", "string"],
            "minimum": max(self.low, -bare),
            "maximum": min(self.high, bare),
            "pattern": "^[-+−]?[.0-9]",
        }


class AnyQuantity:
    """One whose kind depends on another key. It is read as text, for `parse_quantity`."""

    def read(self, entry: Entry, path: str) -> str:
        return _text(entry, path)

    def schema(self) -> dict[str, object]:
        return Quantity("number", 0).schema()


@dataclass(frozen=True)
class Integer:
    low: int
    high: int

    def read(self, entry: Entry, path: str) -> int:
        value = Quantity("number", self.low, self.high).read(entry, path)
        if not value.is_integer():
            raise Problem(entry.line, f"{path} is {entry.value}, but must be a whole number")
        return int(value)

    def schema(self) -> dict[str, object]:
        return {"type": "integer", "minimum": self.low, "maximum": self.high}


@dataclass(frozen=True)
class Choice:
    options: tuple[str | int, ...]

    def read(self, entry: Entry, path: str) -> str | int:
        text = _text(entry, path)
        for option in self.options:
            if text.lower().removeprefix("+").removesuffix(".0") == str(option).lower():
                return option
        raise Problem(entry.line, f"{path}: " + unknown("value", text, map(str, self.options)))

    def schema(self) -> dict[str, object]:
        return {"enum": list(self.options)}


class Flag:
    def read(self, entry: Entry, path: str) -> bool:
        return Choice(("true", "yes", "false", "no")).read(entry, path) in ("true", "yes")

    def schema(self) -> dict[str, object]:
        return {"type": "boolean"}


@dataclass(frozen=True)
class Text:
    pattern: str
    rule: str

    def read(self, entry: Entry, path: str) -> str:
        text = _text(entry, path)
        if not re.fullmatch(self.pattern, text):
            raise Problem(entry.line, f"{path} is {text[:100]!r}, but must be {self.rule}")
        return text

    def schema(self) -> dict[str, object]:
        return {"type": "string", "pattern": f"^{self.pattern}$"}


@dataclass(frozen=True)
class ListOf:
    item: Field
    fewest: int
    most: int

    def read(self, entry: Entry, path: str) -> tuple[object, ...]:
        if not isinstance(entry.value, list):
            raise Problem(entry.line, f"{path} must be a list")
        if not self.fewest <= len(entry.value) <= self.most:
            rule = self.most if self.fewest == self.most else f"{self.fewest} to {self.most}"
            raise Problem(entry.line, f"{path} has {len(entry.value)} entries, but needs {rule}")
        return tuple(self.item.read(item, f"{path}[{i}]") for i, item in enumerate(entry.value))

    def schema(self) -> dict[str, object]:
        sizes = {"minItems": self.fewest, "maxItems": self.most}
        return {"type": "array", "items": self.item.schema(), **sizes}


@dataclass(frozen=True)
class OneOrList:
    one: Field
    many: Field

    def read(self, entry: Entry, path: str) -> object:
        return (self.many if isinstance(entry.value, list) else self.one).read(entry, path)

    def schema(self) -> dict[str, object]:
        return {"anyOf": [self.one.schema(), self.many.schema()]}


@dataclass(frozen=True)
class ByName:
    """A mapping from any names to values of one kind."""

    item: Field

    def read(self, entry: Entry, path: str) -> "Values":
        names = entry.value if isinstance(entry.value, dict) and entry.value else ["name"]
        return Section(dict.fromkeys(names, (self.item, ""))).read(entry, path)

    def schema(self) -> dict[str, object]:
        return {"type": "object", "additionalProperties": self.item.schema()}


class Values(dict[str, Any]):
    """A mapping that has been read, and can say where each of its keys stood.

    The type of a value depends on its key: its field has checked it.
    """

    def __init__(self, path: str, line: int) -> None:
        super().__init__()
        self.path = path
        self.line = line
        self.lines: dict[str, int] = {}

    def place(self, key: str) -> str:
        return ".".join(filter(None, (self.path, key)))

    def problem(self, key: str, message: str) -> Problem:
        return Problem(self.lines.get(key, self.line), f"{self.place(key)} {message}")


@dataclass(frozen=True)
class Section:
    """A mapping. Each key has its field and its description."""

    keys: Mapping[str, tuple[Field, str]]
    required: tuple[str, ...] = ()

    def read(self, entry: Entry, path: str) -> Values:
        items = {} if entry.value == "" else entry.value
        if not isinstance(items, dict):
            example = next(iter(self.required or self.keys))
            raise Problem(entry.line, f"{path or 'the file'} must hold keys, such as '{example}:'")
        values = Values(path, entry.line)
        for key, item in items.items():
            if key not in self.keys:
                complaint = unknown("key", key, self.keys)
                if key[:1].isdigit():
                    complaint = f"stray {key[:100]!r}: write a decimal point, not a comma"
                raise Problem(item.line, f"{path}: {complaint}" if path else complaint)
            values[key] = self.keys[key][0].read(item, values.place(key))
            values.lines[key] = item.line
        for key in self.required:
            if key not in values:
                raise values.problem(key, "is missing")
        return values

    def schema(self) -> dict[str, object]:
        return {
            "type": "object",
            "properties": {
                key: {"description": description, **field.schema()}
                for key, (field, description) in self.keys.items()
            },
            "required": list(self.required),
            "additionalProperties": False,
        }


@dataclass(frozen=True)
class OneOf:
    """A mapping that has just one of these keys, which decides what else it holds."""

    sections: Mapping[str, Section]

    def read(self, entry: Entry, path: str) -> Values:
        keys = [
            key for key in self.sections if isinstance(entry.value, dict) and key in entry.value
        ]
        if len(keys) != 1:
            raise Problem(entry.line, f"{path} needs either {' or '.join(self.sections)}")
        return self.sections[keys[0]].read(entry, path)

    def schema(self) -> dict[str, object]:
        return {"oneOf": [section.schema() for section in self.sections.values()]}
