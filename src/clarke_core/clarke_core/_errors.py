"""The one error and the one warning that users see, and what their messages share."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


class ClarkeError(ValueError):
    """Bad input or a refused request. The message names the cause."""


class ClarkeWarning(UserWarning):
    """Input was taken in a way that its author may not have meant. The message says how."""


def unknown(what: str, name: object, valid: Iterable[str]) -> str:
    """Return the complaint about a name that is not among `valid`, with the nearest one."""
    names = list(valid)
    nearest = difflib.get_close_matches(str(name)[:100].lower(), names, n=1, cutoff=0.0)
    hint = f"; did you mean '{nearest[0]}'?" if nearest else "."
    choices = f" Valid: {', '.join(names)}" if len(names) <= 12 else ""
    return f"unknown {what} {str(name)[:100]!r}{hint}{choices}"


def dead_node(role: str) -> str:
    return f"dead node: nothing from the {role} node"


def rounded(number: float, digits: int) -> float:
    """Keep that many significant digits. Unlike `:.2g`, this then prints as 120, not as 1.2e+02."""
    return float(f"{number:.{digits}g}")


def in_mm(length: float, digits: int = 3) -> str:
    return f"{rounded(length * 1e3, digits):g} mm"


def require(module: str, purpose: str, package: str = "") -> ModuleType:
    """Import an optional dependency, or say how to get it. Its `package` may have another name."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = package or module.partition(".")[0]
        raise ClarkeError(f"{purpose} needs {package}: pip install {package}") from None
    except Exception as error:  # Such as trimesh 5 beside NumPy 1.21.
        raise ClarkeError(f"{purpose} needs {module}, which cannot load: {error}") from error
