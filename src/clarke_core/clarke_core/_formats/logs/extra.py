"""The libraries that only some logs need."""

from types import ModuleType

from clarke_core._errors import ClarkeError, require


def require_extra(module: str, purpose: str) -> ModuleType:
    try:
        return require(module, purpose)
    except ClarkeError as error:
        raise ClarkeError(f"{error}, or clarke_core's extra 'logs'") from None
