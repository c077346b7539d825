"""The keys of a robot file that go into the ros2_control tag, for a hardware plugin to read."""

from clarke_core._formats.files.fields import Field, ListOf, Section, Text, Values
from clarke_core._formats.files.key_checks import first_repeated
from clarke_core._formats.files.problem import Problem
from clarke_core._formats.files.yaml_tree import Entry
from clarke_core._robot import Gpio, Parameters, Ros2Control

# XML has no way to write the other control characters.
_NAME = Text(r"[^\x00-\x1f\x7f-\x9f]{1,100}", "one line of up to 100 characters")
_VALUE = Text(r"[^\x00-\x08\x0b-\x1f\x7f-\x9f]+", "a text without control characters")
_INTERFACES = ListOf(_NAME, 0, 100)


class _ParameterMap:
    """Any keys. A value stays the text that it is, so `010` and `true` reach the plugin as such."""

    def read(self, entry: Entry, path: str) -> Parameters:
        items = {} if entry.value == "" else entry.value
        if not isinstance(items, dict):
            raise Problem(entry.line, f"{path} must hold names with values, such as 'id: 1'")
        parameters: list[tuple[str, str]] = []
        for key, item in items.items():
            name = _NAME.read(Entry(key, item.line), f"a name in {path}")
            if item.value == "":
                hint = ": between braces, put quotes around a value with a comma" * bool(parameters)
                raise Problem(item.line, f"{path}.{name} has no value{hint}")
            parameters.append((name, _VALUE.read(item, f"{path}.{name}")))
        return tuple(parameters)

    def schema(self) -> dict[str, object]:
        return {"type": "object", "additionalProperties": {"type": ["string", "number", "boolean"]}}


PARAMETERS: Field = _ParameterMap()

_GPIO = Section(
    {
        "name": (_NAME, "Of the gpio tag."),
        "parameters": (PARAMETERS, "Its param tags."),
        "command_interfaces": (_INTERFACES, "The names of what can be written."),
        "state_interfaces": (_INTERFACES, "The names of what can be read."),
    },
    required=("name",),
)

ROS2_CONTROL = Section(
    {
        "plugin": (
            Text("[A-Za-z0-9_][A-Za-z0-9_/:.-]*", "letters, digits and _ / : . -"),
            "The hardware interface that talks to the motors.",
        ),
        "parameters": (PARAMETERS, "Of the plugin."),
        "state_interfaces": (_INTERFACES, "What each joint reports beside its position."),
        "gpios": (ListOf(_GPIO, 0, 1000), "The gpio tags that the plugin needs."),
    },
    required=("plugin",),
)


def read_ros2_control(values: Values) -> Ros2Control:
    listed = values.pop("gpios", ())
    if repeated := first_repeated(gpio["name"] for gpio in listed):
        raise values.problem("gpios", f"use the name {repeated} twice")
    for part in (values, *listed):
        for key in ("command_interfaces", "state_interfaces"):
            if repeated := first_repeated(part.get(key, ())):
                raise part.problem(key, f"has {repeated} twice")
    return Ros2Control(**values, gpios=tuple(Gpio(**gpio) for gpio in listed))
