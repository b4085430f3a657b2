"""`cutplane list`."""

import inspect
import textwrap

from cutplane.cli import common
from cutplane.plugin.grammar import format_value
from cutplane.plugin.loading import Entry
from cutplane.plugin.options import Option, options_of

_HEADINGS = {
    "method": "Presets",
    "localizer": "Localizers",
    "selector": "Selectors",
    "pruner": "Pruners",
    "cut_rule": "Cut rules",
    "query_rule": "Query rules",
    "schedule": "Schedules",
    "sum_rule": "Sum rules",
    "stopping_rule": "Stopping rules",
    "problem": "Problems",
}


def listing(plugin: common.PluginFiles = None) -> None:
    """Show the presets, parts and problems, with their options."""
    with common.guard():
        registry = common.make_registry(plugin)
    output = common.console()
    for position, (kind, heading) in enumerate(_HEADINGS.items()):
        output.print("\n" * bool(position) + heading, style="bold")
        for entry in registry.entries(kind):
            options = _options(entry)
            defaults = ",".join(f"{option.name}={_default(option)}" for option in options)
            output.print(f"  {registry.label(entry)}" + (f"({defaults})" if options else ""), style="cyan")
            for text in [_description(entry), *(f"{option.name}: {option.doc}" for option in options if option.doc)]:
                for line in textwrap.wrap(text, max(output.width - 8, 20), subsequent_indent="  "):
                    output.print(f"      {line}")


def _options(entry: Entry) -> list[Option]:
    try:
        return [] if entry.kind == "method" else options_of(entry.target)
    except (TypeError, ValueError):  # Compiled functions may have no signature.
        return []


def _default(option: Option) -> str:
    return "..." if option.default is inspect.Parameter.empty else format_value(option.default)


def _description(entry: Entry) -> str:
    """A preset's spec, or the first paragraph of a docstring."""
    text = entry.target if entry.kind == "method" else inspect.cleandoc(entry.target.__doc__ or "")
    return " ".join(text.partition("\n\n")[0].split())
