"""Plugins' commands. They are looked for only to show the help, or for a name that no shipped command has."""

import copy
import itertools
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperGroup

from cutplane.cli import common
from cutplane.plugin import MethodError
from cutplane.plugin.loading import Entry


class Commands(TyperGroup):
    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name = args[0]
        if name not in self.commands:
            words = [word for argument in args for word in argument.split("=", 1)]
            files = [Path(word) for flag, word in itertools.pairwise(words) if flag == "--plugin"]
            with common.guard():
                if entry := common.make_registry(files)._only(name, "command", MethodError):
                    self._add(entry, name)
        return super().resolve_command(ctx, args)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        with common.guard():
            registry = common.make_registry(None)
        for entry in registry.entries("command"):
            try:
                self._add(entry, common.label(entry, registry, ctx))
            except MethodError as error:
                common.say(f"warning: {error}")
        super().format_help(ctx, formatter)

    def _add(self, entry: Entry, name: str) -> None:
        """The command reports bad input and warnings as the shipped ones do, and takes their --plugin."""
        app = typer.Typer(add_completion=False)
        try:
            app.command(name)(entry.target)
            command: Any = typer.main.get_command(app)
        except Exception as error:  # Typer raises several kinds for parameters that it cannot convert.
            raise MethodError(f"the command {entry.qualified} is broken: {type(error).__name__}: {error}") from error
        command.callback = common.guard()(command.callback)
        if not any("--plugin" in parameter.opts for parameter in command.params):
            flag = copy.copy(next(each for each in self.commands["solve"].params if "--plugin" in each.opts))
            flag.expose_value = False
            command.params.append(flag)
        self.add_command(command)
