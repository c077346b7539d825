"""What has been read of a bag so far."""

from collections.abc import Callable
from dataclasses import dataclass, field


class Damage(Exception):
    """A file cannot be read any further. The message continues its name."""


@dataclass(eq=False)
class Contents:
    keeps: Callable[[str, str], bool]  # Whether the messages of a topic and a type are wanted.
    topics: dict[str, str] = field(default_factory=dict)  # Each topic's type.
    # The time of recording [ns], the topic, the type and the data.
    messages: list[tuple[int, str, str, bytes]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # Of what is lost, or may be.
