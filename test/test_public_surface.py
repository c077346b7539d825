"""What has been released stays. A new public name adds a line to public_surface.txt."""

import dataclasses
import inspect
from pathlib import Path

import clarke_core
import clarke_nodes
from clarke_nodes._ros import topics

ROOT = Path(__file__).parents[1]


def describe(name, thing):
    if inspect.isclass(thing):
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        for member in sorted({*vars(thing), *(field.name for field in fields)}):
            if not member.startswith("_") or (member == "__init__" and not fields):
                yield from describe(f"{name}.{member}", getattr(thing, member, None))
    elif inspect.isfunction(thing):
        parameters = inspect.signature(thing).parameters.values()
        plain = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
        yield f"{name}{inspect.Signature(plain)}"
        return
    yield name


def surface():
    for package in (clarke_core, clarke_nodes):
        for name in package.__all__:
            yield from describe(f"{package.__name__}.{name}", getattr(package, name))
    for topic in [*vars(topics).values(), *topics.DRIVER_COMMANDS.values()]:
        if isinstance(topic, topics.Topic) and not topic.name.startswith("_"):
            yield f"topic {topic.name} {topic.type.__name__}"
    for path in sorted((ROOT / "src/clarke_interfaces").glob("[msa]*/*")):
        fields = (line.partition("#")[0].strip() for line in path.read_text().splitlines())
        yield f"{path.name}: {', '.join(filter(None, fields))}"


def test_the_public_surface_is_the_listed_one():
    assert sorted(surface()) == (ROOT / "test/public_surface.txt").read_text().splitlines()
