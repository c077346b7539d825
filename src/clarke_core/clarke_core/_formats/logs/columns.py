"""Finding the columns that a user means: by number, by name, or by the end of a long name."""

import operator
import re
from collections.abc import Callable, Collection, Iterator, Sequence

from clarke_core._errors import ClarkeError, unknown
from clarke_core._formats.files.tables import Heading, column_key
from clarke_core._formats.logs.bag import Bag
from clarke_core._formats.logs.table import Table

Source = Table | Bag

_MOST_LISTED = 16
_VALUES = (["position"], ["pos"], ["data"], ["value"], ["mm"])  # What may follow a joint's name.
_POINTS = ("position", "point", "translation")
_TURNS = ("orientation", "rotation")


class NotFound(ClarkeError):
    """The column is not there, though it may be in another log."""


def find(source: Source, names: Sequence[str]) -> list[int]:
    """Return a column's index for each name or number."""
    cells = [heading.cell.strip() for heading in source.headings]
    # A header may have numbers for names.
    by_number = not all(name in cells for name in names if name.isdecimal())
    return [
        _numbered(source, int(name)) if by_number and name.isdecimal() else _named(source, name)
        for name in names
    ]


def find_exactly(source: Source, names: Sequence[str]) -> list[int]:
    """Return the columns that have just these names, or none unless all are there."""
    for name in names:
        if not any(column_key(name) in _own_keys(heading) for heading in source.headings):
            return []
    return find(source, names)


def find_vector(source: Source, name: str, axes: str) -> list[int]:
    """Return the columns of a point or a quaternion, from its topic or its body's name."""
    fields = _POINTS if axes == "xyz" else _TURNS
    between = [f"{a}{b}/" for a in ("", "pose/", "pose/pose/", "transform/") for b in fields]
    is_hidden = "pose" not in _words(name)  # Or `tip` and a field `pose` would spell tip_pose.
    columns = [
        [] if is_hidden and is_prediction(h.name) else _words(h.name) for h in source.headings
    ]
    for fits in (operator.eq, _ends):
        for field in [*between, ""]:
            if any(fits(own, _words(f"{name}/{field}x")) for own in columns):
                return find(source, [f"{name}/{field}{axis}" for axis in axes])
    # Other header rows, such as one of ids, may stand between a body's name and its axes.
    body = _where(source, lambda heading: _words(name) in map(_words, heading.parts))
    for field in fields:
        places = [[i for i in body if _ends(columns[i], [field, axis])] for axis in axes]
        if all(len(own) == 1 for own in places):
            return [own[0] for own in places]
    return find(source, [f"{name} {axis}" for axis in axes])


def find_tip(source: Source, taken: Collection[int] = ()) -> list[int]:
    """Return `tip_x,tip_y,tip_z`, our tracker's topic, or else the only point not `taken`."""
    if found := find_exactly(source, ["tip_x", "tip_y", "tip_z"]):
        return found
    words = [_words(heading.name) for heading in source.headings]
    every = [i for i, own in enumerate(words) if own[-1:] in (["x"], ["tx"]) and i not in taken]
    points = [
        i
        for i in every
        if (len(words[i]) == 1 or words[i][-2] in _POINTS or _is_grouped(source.headings[i]))
        and not is_prediction(source.headings[i].name)
        and words[i][-2:-1] != ["rotation"]
        and [own[-1][-1:] for own in words[i : i + 3] if own] == ["x", "y", "z"]
    ]
    for topic in ("/tracker/pose/", "/tracker/point/"):
        points = [i for i in points if topic in f"/{source.headings[i].name}"] or points
    if len(points) == 1:
        return [points[0], points[0] + 1, points[0] + 2]
    if not every:
        raise NotFound(_unknown(source, "tip_x") + " Name the tip's columns with --tip")
    raise (ClarkeError if points else NotFound)(
        f"{source.where}: there is no column 'tip_x'. Name the tip's columns with --tip, "
        f"which may begin at {listed(source, points or every)}"
    )


def listed(source: Source, places: Sequence[int]) -> str:
    """Return columns with their numbers, for a message."""
    names = [f"{i + 1} ({source.headings[i].name or 'no name'})" for i in places[:_MOST_LISTED]]
    return ", ".join(names) + ", ..." * (len(places) > _MOST_LISTED)


def _numbered(source: Source, number: int) -> int:
    if not 1 <= number <= len(source.headings):
        raise NotFound(
            f"{source.where}: there is no column {number}: "
            f"they are numbered from 1 to {len(source.headings)}"
        )
    return number - 1


def _named(source: Source, name: str) -> int:
    places = next(filter(None, _matches(source, name)), [])
    if len(places) > 1:
        raise ClarkeError(
            f"{source.where}: {name!r} may be column {listed(source, places)}: "
            "give its number, or more of its name"
        )
    if not places:
        raise NotFound(_unknown(source, name))
    return places[0]


def _matches(source: Source, name: str) -> Iterator[list[int]]:
    """Yield the columns that fit a name, by ever looser rules."""
    key, wanted = column_key(name), _words(name)
    if not wanted:
        return
    yield _where(source, lambda h: h.cell.strip() == name)
    yield _where(source, lambda h: column_key(h.cell) == key)
    yield _where(source, lambda h: key in _own_keys(h))
    yield _where(source, lambda h: _words(f"{h.name} {h.unit}") == wanted)
    names = {
        place: heading.name
        for place, heading in enumerate(source.headings)
        if "pose" in wanted or not is_prediction(heading.name)
    }
    words = {place: _words(own) for place, own in names.items()}
    forms = [wanted, *([*wanted, *value] for value in _VALUES)]
    yield [i for i, own in words.items() if own in forms]
    ends = [i for i, own in words.items() if any(_ends(own, form) for form in forms)]
    # Commands and a driver's motor positions come under the joints' names too.
    yield [i for i in ends if is_joint_state(names[i])] or ends
    yield [i for i, own in words.items() if own[-1:] == wanted[-1:] and _holds(own, wanted)]


def is_joint_state(name: str) -> bool:
    return "/joint_states/" in f"/{name}" and "/driver/joint_states/" not in f"/{name}"


def _unknown(source: Source, name: str) -> str:
    names = [heading.name for heading in source.headings if heading.name]
    if not names:
        return (
            f"{source.where}: there is no header, so no column {name!r}. "
            f"Give columns by number, from 1 to {len(source.headings)}."
        )
    places = range(len(source.headings))
    near = [i for i in places if _holds(_words(source.headings[i].name), _words(name))]
    complaint = unknown("column", name, names).partition(" Valid: ")[0]
    return f"{source.where}: {complaint} The columns: {listed(source, near or places)}."


def _where(source: Source, fits: Callable[[Heading], bool]) -> list[int]:
    return [place for place, heading in enumerate(source.headings) if fits(heading)]


def _own_keys(heading: Heading) -> list[str]:
    return [column_key(name) for name in (heading.cell, heading.name, *heading.parts[-1:])]


def _is_grouped(heading: Heading) -> bool:
    return len(heading.parts) > 1 and len(heading.parts[-1]) == 1


def is_prediction(name: str) -> bool:
    """Our graph's `tip_pose` is where the model has the tip, and no measurement."""
    return "/tip_pose/" in f"/{name}"


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())


def _ends(words: list[str], end: list[str]) -> bool:
    return words[-len(end) :] == end


def _holds(words: list[str], wanted: list[str]) -> bool:
    rest = iter(words)
    return all(word in rest for word in wanted)
