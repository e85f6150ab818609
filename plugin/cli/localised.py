"""Click's commands, with help and complaints in the user's language."""

from collections.abc import Callable, Sequence
from typing import Any

import click

from ..base.errors import InputError, suggestion
from ..base.i18n import LANGUAGES
from ..settings.kinds import Choice
from .console import Console


def option(console: Console, name: str, text_key: str = "", **settings: Any) -> click.Option:
    """`--name`, described by `text_key` or else by the text of its own name. Of several values it takes the last."""
    flag, then = f"--{name.replace('_', '-')}", settings.get("callback")

    def last(context: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> object:
        if len(set(values)) > 1:
            console.repeated[name] = values
        value = values[-1] if values else None
        return then(context, parameter, value) if then else value

    if not (settings.get("multiple") or settings.get("is_flag")):
        settings = {**settings, "multiple": True, "callback": last}
    return click.Option([flag, name], help=console.say(text_key or f"cli.{name}"), **settings)


class Command(click.Command):
    """Every command takes `--lang`; the callback does not see it."""

    def __init__(
        self, console: Console, key: str, callback: Callable[..., int] | None, params: Sequence[click.Parameter]
    ) -> None:
        self.console = console
        lang = option(
            console, "lang", "settings.lang", metavar="en|ru", expose_value=False, callback=self._take_language
        )
        super().__init__(
            key.rpartition("_")[2],
            callback=callback,
            params=[*params, lang],
            help=console.say(f"cli.command_{key}"),
            options_metavar=console.say("cli.options_metavar"),
            context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
        )

    def _take_language(self, context: click.Context, parameter: click.Parameter, value: str | None) -> None:
        if value is not None:
            self.console.chosen_lang = Choice(LANGUAGES)("--lang", value)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.allow_extra_args = True
        rest = super().parse_args(ctx, args)
        if rest and not isinstance(self, click.Group):
            raise InputError("extra_arguments", arguments=rest)
        return rest

    def format_usage(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write_usage(
            ctx.command_path, " ".join(self.collect_usage_pieces(ctx)), self.console.say("cli.usage") + " "
        )

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows = [record for parameter in self.params if (record := parameter.get_help_record(ctx))]
        with formatter.section(self.console.say("cli.options")):
            formatter.write_dl([*rows, ("-h, --help", self.console.say("cli.help"))])


class Group(Command, click.Group):
    def __init__(
        self, console: Console, key: str, commands: Sequence[Command], params: Sequence[click.Parameter] = ()
    ) -> None:
        super().__init__(console, key, None, params)
        self.subcommand_metavar = console.say("cli.command_metavar")
        self.no_args_is_help = False
        for command in commands:
            self.add_command(command)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, args or ["--help"])

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in self.commands:
            raise InputError("unknown_command", command=args[0], hint=suggestion(args[0], self.commands))
        return super().resolve_command(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section(self.console.say("cli.commands")):
            formatter.write_dl([(name, (each.help or "").split("\n")[0]) for name, each in self.commands.items()])
        super().format_options(ctx, formatter)
