"""YAML as a tree of texts with their lines. The schema, not YAML's guesses, gives the types."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import yaml

from clarke_core._formats.files.problem import Problem

MAX_DEPTH = 16
MAX_ALIASES = 1000
MAX_VALUES = 100_000


@dataclass(frozen=True)
class Entry:
    """A text, a list or a mapping. `size` counts the values in it, with aliases expanded."""

    value: "str | list[Entry] | dict[str, Entry]"
    line: int = 0
    size: int = 1


def parse_yaml(text: str) -> Entry:
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # It comes with text pasted from a page.
    try:
        return _Reader(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 0
        tabbed = "\t" in "".join(text.split("\n")[line - 1 : line])
        hint = "; indent with spaces, not tabs" if tabbed else ""
        raise Problem(line, f"not valid YAML: {error.problem}{hint}") from None
    except yaml.YAMLError as error:
        raise Problem(0, f"not valid YAML: {str(error).splitlines()[0]}") from None


def parse_mapping(text: str) -> dict[str, object]:
    """Return a YAML mapping as dictionaries, lists and texts."""
    data = _to_data(parse_yaml(text))
    if not isinstance(data, dict):
        raise Problem(0, f"{text[:100]!r} must hold keys, as in {{key: value}}")
    return data


def _to_data(entry: Entry) -> object:
    if isinstance(entry.value, dict):
        return {key: _to_data(item) for key, item in entry.value.items()}
    return entry.value if isinstance(entry.value, str) else [_to_data(e) for e in entry.value]


def check_version(tree: Entry, known: int) -> None:
    """A later format has unknown keys too, but its version is the cause to name."""
    version = tree.value.get("version") if isinstance(tree.value, dict) else None
    if version and str(version.value).isdecimal() and version.value != str(known):
        raise Problem(version.line, f"version is {version.value}, but this Clarke reads {known}")


def from_data(data: object, depth: int = 0) -> Entry:
    """Return the tree of Python mappings, sequences and scalars."""
    if depth > MAX_DEPTH:
        raise Problem(0, f"nested deeper than the limit of {MAX_DEPTH}")
    if isinstance(data, np.ndarray):
        data = data.tolist()
    if isinstance(data, Mapping):
        return Entry({str(key): from_data(value, depth + 1) for key, value in data.items()})
    if isinstance(data, list | tuple):
        return Entry([from_data(value, depth + 1) for value in data])
    return Entry(str(data))


class _Reader:
    """Builds the tree from parser events, so that a limit stops the reading at once."""

    def __init__(self, events: Iterator[yaml.Event]) -> None:
        self._events = events
        self._anchors: dict[str | None, Entry] = {}
        self._aliases = 0

    def document(self) -> Entry:
        documents: list[Entry] = []
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (entry := self._read(event, 0)).value != "":
                if documents:
                    raise Problem(entry.line, "a second YAML document begins, but one is allowed")
                documents.append(entry)
        return documents[0] if documents else Entry({}, 1)

    def _read(self, event: yaml.NodeEvent, depth: int) -> Entry:
        line = event.start_mark.line + 1 if event.start_mark else 0
        if depth > MAX_DEPTH:
            raise Problem(line, f"nested deeper than the limit of {MAX_DEPTH}")
        if isinstance(event, yaml.AliasEvent):
            self._aliases += 1
            if self._aliases > MAX_ALIASES:
                raise Problem(line, f"more aliases than the limit of {MAX_ALIASES}")
            if event.anchor not in self._anchors:
                raise Problem(line, f"the alias *{event.anchor} has no complete anchor before it")
            return self._anchors[event.anchor]
        if isinstance(event, yaml.ScalarEvent):
            entry = Entry(event.value.strip(), line)
        else:
            children: list[Entry] = []
            size = 1
            while isinstance(child := next(self._events), yaml.NodeEvent):
                children.append(self._read(child, depth + 1))
                size += children[-1].size
                if size > MAX_VALUES:
                    raise Problem(line, f"more values than the limit of {MAX_VALUES}, with aliases")
            is_mapping = isinstance(event, yaml.MappingStartEvent)
            entry = Entry(_mapping(children) if is_mapping else children, line, size)
        self._anchors[event.anchor] = entry
        return entry


def _mapping(children: list[Entry]) -> dict[str, Entry]:
    items: dict[str, Entry] = {}
    for key, value in zip(children[::2], children[1::2], strict=True):
        if not isinstance(key.value, str):
            raise Problem(key.line, "a key must be a plain name")
        if key.value in items:
            first = items[key.value].line
            raise Problem(key.line, f"the key {key.value[:100]!r} is repeated from line {first}")
        items[key.value] = Entry(value.value, key.line, value.size)
    if merge := items.pop("<<", None):
        for source in merge.value if isinstance(merge.value, list) else [merge]:
            if not isinstance(source.value, dict):
                raise Problem(merge.line, "'<<' merges mappings only")
            items = source.value | items
    return items
