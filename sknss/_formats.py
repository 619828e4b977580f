"""The version of what pickles hold: dictionaries of numbers, strings and arrays."""

from typing import Any, TypeVar

FORMAT_VERSION = 1
T = TypeVar("T")


def public(definition: T) -> T:
    """Pickles name a class by its module. Give it the public one, which outlives any rearrangement."""
    definition.__module__ = "sknss"
    return definition


def stamped(state: dict[str, Any]) -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, **state}


def opened(state: dict[str, Any]) -> dict[str, Any]:
    """Return a stored state in today's form."""
    version = state.get("format_version")
    if version != FORMAT_VERSION:
        raise ValueError(
            f"This pickle has format version {version}, and this sknss reads version {FORMAT_VERSION}. "
            "Upgrade sknss to open it."
        )
    return {name: value for name, value in state.items() if name != "format_version"}
