"""The public surface of the installed cutplane, as plain data.

Run as a script under a release, this prints the snapshot that later versions are held to.
"""

import enum
import importlib
import inspect
import json

import attrs
import typer

import cutplane
from cutplane.cli import app
from cutplane.plugin import hookspecs

MODULES = ["cutplane", *(f"cutplane.{name}" for name in ("plugin", "builtin", "formats", "study", "testing"))]


def parameters(function):
    """[name, kind] for a required parameter, and [name, kind, default] for an optional one."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # An exception that inherits its constructor.
        return None
    return [
        [each.name, each.kind.name, *([] if each.default is each.empty else [plain(each.default)])] for each in found
    ]


def plain(default):
    return repr(default) if isinstance(default, str | int | float | tuple | None) else "..."


def members(cls):
    """Public methods with their parameters, and public attributes with None."""
    found = {}
    for base in reversed([base for base in cls.__mro__ if base.__module__.startswith("cutplane")]):
        for name in [*inspect.get_annotations(base), *vars(base)]:
            if not name.startswith("_") or name == "__call__":
                member = getattr(cls, name, None)
                found[name] = parameters(member) if inspect.isroutine(member) else None
    return dict(sorted(found.items()))


def describe(thing):
    if not inspect.isclass(thing):
        return {"parameters": parameters(thing)} if inspect.isfunction(thing) else {}
    is_protocol = getattr(thing, "_is_protocol", False)
    return {
        "parameters": None if is_protocol or issubclass(thing, enum.Enum) else parameters(thing),
        "members": members(thing),
        "bases": [base.__name__ for base in thing.__mro__[1:-1] if base.__module__ == "builtins"],
        "is_protocol": is_protocol,
    }


def names():
    modules = map(importlib.import_module, MODULES)
    return {
        f"{module.__name__}.{name}": describe(getattr(module, name)) for module in modules for name in module.__all__
    }


def commands():
    """For each command, its arguments in order and its flags."""
    group = typer.main.get_command(app)
    found = {}
    for name, command in {"": group, **group.commands}.items():
        options = [each for each in command.params if each.param_type_name == "option"]
        found[name] = {
            "arguments": [each.required for each in command.params if each not in options],
            "flags": {
                flag: {"is_flag": each.is_flag, "multiple": each.multiple, "required": each.required}
                for each in options
                for flag in (*each.opts, *each.secondary_opts)
            },
        }
    return found


def entries():
    """What each shipped name stands for: a preset's or a part's full spec, and a problem's options."""
    registry = cutplane.Registry(installed=False)
    found = {}
    for entry in registry.entries():
        found[entry.name] = {"kind": entry.kind}
        if entry.kind != "method":
            found[entry.name]["parameters"] = parameters(entry.target)
        if entry.kind == "method" or (attrs.has(entry.target) and not required(parameters(entry.target))):
            found[entry.name]["spec"] = cutplane.Method.parse(entry.name, registry).spec(registry)
    return found


def required(parameters):
    return {name for name, kind, *default in parameters if not default and not kind.startswith("VAR")}


def hooks():
    return {name: parameters(hook) for name, hook in vars(hookspecs).items() if name.startswith("cutplane_")}


if __name__ == "__main__":
    sections = {"names": names(), "commands": commands(), "entries": entries(), "hooks": hooks()}
    lines = (
        f'"{title}": {{\n' + ",\n".join(f'  "{name}": {json.dumps(item)}' for name, item in section.items()) + "\n}"
        for title, section in sections.items()
    )
    print("{" + ",\n".join(lines) + "}")
