"""What ROS refuses, or would never answer, as a ClarkeError of one line."""

import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import rclpy
from rclpy.client import Client
from rclpy.exceptions import InvalidParameterTypeException, NameValidationException
from rclpy.signals import SignalHandlerOptions

from clarke_core import ClarkeError
from clarke_nodes._ros.transport import udp_only

_LAST_DOMAIN = 232  # Beyond it DDS runs out of port numbers, and ends the process.
_NAME = "letters, digits and _, with no digit first"


def check_domain() -> None:
    domain = os.environ.get("ROS_DOMAIN_ID", "").strip() or "0"
    if not (domain.isascii() and domain.isdecimal() and int(domain) <= _LAST_DOMAIN):
        raise ClarkeError(
            f"ROS_DOMAIN_ID is {domain!r}, but must be a whole number from 0 to {_LAST_DOMAIN}"
        )


def check_offered(client: Client, complaint: str = "") -> None:
    if not client.service_is_ready():
        raise ClarkeError(complaint or f"no robot offers {client.srv_name}")


def init_ros(arguments: list[str] | None) -> None:
    check_domain()
    try:
        with _stderr_unless_failed(), udp_only():
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except (RuntimeError, UnicodeError) as error:
        raise ClarkeError(_explain(error)) from None


@contextmanager
def refusals() -> Iterator[None]:
    """Surrounds the creation of a node, which is when ROS checks names and use_sim_time."""
    try:
        yield
    except InvalidParameterTypeException as error:
        raise ClarkeError(str(error)) from None
    except NameValidationException as error:
        raise ClarkeError(" ".join(str(error).rstrip("^ \n").split())) from None


def _explain(error: Exception) -> str:
    if type(error).__name__ == "UnknownROSArgsError":
        return f"unknown ROS arguments {error}: other options go before --ros-args"
    text = " ".join(re.sub(r", at \S+:\d+", "", str(error)).split())
    if found := re.search(r"__ns:=(.*)'\. Error", text):
        return f"the namespace is {found[1]!r}, but must be like /left/arm, with parts of {_NAME}"
    if found := re.search(r"__n(?:ode|ame):=(.*)'\. Error", text):
        return f"the node name is {found[1]!r}, but must be {_NAME}"
    if found := re.search(r"'--params-file (.*)'\. Error: (.*)", text):
        path, reason = found.groups()
        try:
            open(path).close()
        except OSError as problem:
            reason = str(problem.strerror)
        return f"cannot read the parameter file {path}: {reason}"
    if found := re.search(r"parse (.*) rule: '(.*)'\. Error", text):
        return f"{found[2]!r} is not a valid {found[1]}: write NAME:=VALUE"
    return f"cannot start ROS: {text.removeprefix('failed to initialize rcl: ')}"


@contextmanager
def _stderr_unless_failed() -> Iterator[None]:
    """rcl logs a failure in several lines of its own, before it raises."""
    sys.stderr.flush()
    with tempfile.TemporaryFile() as held, open(os.dup(2), "wb") as original:
        os.dup2(held.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(original.fileno(), 2)
        held.seek(0)
        original.write(held.read())
