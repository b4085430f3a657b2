"""The command line: thin commands over the library, one module to each."""

from typing import Annotated

import typer

from cutplane.cli import listing, new_plugin, plugins, solve, study, verify
from cutplane.cli.commands import Commands
from cutplane.cli.compile import compile_kernels
from cutplane.plugin.registry import package_version

app = typer.Typer(cls=Commands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command("solve")(solve.solve)
app.command("verify")(verify.verify)
app.command("list")(listing.listing)
app.command("plugins")(plugins.plugins)
app.command("study")(study.study)
app.command("reproduce")(study.reproduce)
app.command("new-plugin")(new_plugin.new_plugin)
app.command("compile")(compile_kernels)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"cutplane {package_version()}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Cutting-plane methods for convex, possibly nonsmooth problems."""


def main() -> None:
    app(prog_name="cutplane")
