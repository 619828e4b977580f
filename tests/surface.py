"""Describe the public names, signatures and flags of the sknss that is imported.

At a release: python tests/surface.py > tests/data/release-<version>/surface.json
"""

import dataclasses
import importlib
import inspect
import json

from sknss.cli._commands import sknss as command

MODULES = ["", ".cli", ".datasets", ".experiments", ".io", ".metrics", ".model_selection", ".plotting"]


def parameters(function):
    """Each parameter as [name, kind, default], with None for no default."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # an exception that keeps the built-in constructor
        return []
    shown = {p.name: getattr(p.default, "__name__", repr(p.default)) for p in found}
    return [[p.name, p.kind.name, None if p.default is p.empty else shown[p.name]] for p in found]


def members(kind):
    """The public methods, properties and fields that sknss itself gives a class."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("sknss")]
    names = {name for base in ours for name in vars(base) if not name.startswith(("_", "set_"))}
    names |= {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    for name in sorted(name for name in names if not name.startswith("_")):
        member = getattr(kind, name, None)
        yield name, parameters(member) if callable(member) else []


def signatures():
    found = {}
    for module in map(importlib.import_module, (f"sknss{name}" for name in MODULES)):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = parameters(value) if callable(value) else []
            if inspect.isclass(value):
                found |= {f"{path}.{member}": taken for member, taken in members(value)}
    return found


def flags():
    found = {}
    for name, subcommand in command.commands.items():
        for option in (parameter.to_info_dict() for parameter in subcommand.params):
            plain = isinstance(option["default"], str | int | float)
            for spelling in option["opts"] + option["secondary_opts"]:
                found[f"{name} {spelling}"] = {
                    "values": 0 if option["is_flag"] else option["nargs"],
                    "required": option["required"],
                    "default": option["default"] if plain else None,
                    "choices": [*option["type"].get("choices", ())],
                }
    return found


if __name__ == "__main__":
    entries = (signatures() | flags()).items()
    print("{\n" + ",\n".join(f"{json.dumps(name)}: {json.dumps(value)}" for name, value in entries) + "\n}")
