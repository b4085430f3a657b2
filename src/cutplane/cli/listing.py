"""`cutplane list`."""

import inspect
import textwrap

import typer

from cutplane.cli import common
from cutplane.plugin.grammar import format_value
from cutplane.plugin.loading import HOOKS, Entry
from cutplane.plugin.options import Option, options_of

_KINDS = dict.fromkeys(["method", *HOOKS])
"""In the order of the list: presets first."""


def listing(context: typer.Context, plugin: common.PluginFiles = None) -> None:
    """Show the presets, parts, problems, formats and plugins' commands, with their options."""
    with common.guard():
        registry = common.make_registry(plugin)
    output = common.console()
    for position, kind in enumerate(filter(registry.entries, _KINDS)):
        output.print("\n" * bool(position) + common.heading(kind).capitalize(), style="bold")
        for entry in registry.entries(kind):
            options = _options(entry)
            defaults = ",".join(f"{option.name}={_default(option)}" for option in options)
            label = common.label(entry, registry, context)
            output.print(f"  {label}" + (f"({defaults})" if options else ""), style="cyan")
            for text in [_description(entry), *(f"{option.name}: {option.doc}" for option in options if option.doc)]:
                for line in textwrap.wrap(text, max(output.width - 8, 20), subsequent_indent="  "):
                    output.print(f"      {line}")


def _options(entry: Entry) -> list[Option]:
    try:
        return [] if entry.kind in ("method", "format", "command") else options_of(entry.target)
    except (TypeError, ValueError):  # Compiled functions may have no signature.
        return []


def _default(option: Option) -> str:
    return "..." if option.default is inspect.Parameter.empty else format_value(option.default)


def _description(entry: Entry) -> str:
    """A preset's spec, or the first paragraph of a docstring."""
    text = entry.target if entry.kind == "method" else inspect.cleandoc(entry.target.__doc__ or "")
    return " ".join(text.partition("\n\n")[0].split())
