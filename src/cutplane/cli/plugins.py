"""`cutplane plugins`."""

import textwrap
import warnings

import typer
from rich.text import Text

from cutplane.cli import common
from cutplane.plugin import PluginWarning


def plugins(context: typer.Context, plugin: common.PluginFiles = None) -> None:
    """Show where the parts, problems, formats and commands came from, and why any plugin was skipped."""
    with common.guard():
        warnings.simplefilter("ignore", PluginWarning)  # The failures are shown below.
        registry = common.make_registry(plugin)
    output = common.console()
    for found in registry.plugins:
        title = Text.assemble((found.distribution, "bold"), f" {found.version[:19]}  ", (found.origin, "dim"))
        output.print(title, soft_wrap=True)
        if found.error:
            output.print(f"  failed to load: {found.error}", style="red", soft_wrap=True)
        for kind in dict.fromkeys(entry.kind for entry in found.entries):
            names = ", ".join(common.label(entry, registry, context) for entry in found.entries if entry.kind == kind)
            text = f"  {common.heading(kind)}: {names}"
            output.print(textwrap.fill(text, output.width, subsequent_indent="    ", break_on_hyphens=False))
