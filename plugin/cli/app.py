"""The entry point: language, dispatch and exit status."""

import sys
import traceback
from collections.abc import Sequence
from itertools import pairwise

import click

from ..base.errors import InputError, suggestion
from ..base.i18n import Message, resolve_language
from ..base.version import VERSION
from . import calc_gravity, calc_pressure, calc_service, design_command, inspect_command, serving
from .console import EXIT_BUG, EXIT_INTERRUPTED, EXIT_REFUSED, Console
from .localised import Group, option


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    console = Console(resolve_language(_peek(arguments, "--lang")), _peek(arguments, "--progress") == "json")
    try:
        status = _commands(console).main(arguments or ["--help"], "pipeplan", standalone_mode=False)
        console.tell_repeated()
        return int(status or 0)
    except InputError as error:
        console.fail(error.code, error.message)
    except click.UsageError as error:
        console.fail("usage", _usage_message(error))
    except click.Abort:
        console.fail("interrupted", Message("errors.interrupted"))
        return EXIT_INTERRUPTED
    except Exception:
        console.fail("bug", Message("errors.bug", trace=traceback.format_exc()))
        return EXIT_BUG
    return EXIT_REFUSED


def _commands(console: Console) -> Group:
    def show_version(context: click.Context, _: object, wanted: bool) -> None:
        if wanted:
            console.print(f"pipeplan {VERSION}")
            context.exit()

    version = option(console, "version", is_flag=True, expose_value=False, is_eager=True, callback=show_version)
    (gravity, gravity_table), (pressure, pressure_table) = (
        calc_gravity.commands(console),
        calc_pressure.commands(console),
    )
    groups = [
        Group(console, "calc", [gravity, *pressure, calc_service.command(console)]),
        Group(console, "table", [gravity_table, pressure_table]),
        serving.command(console, main),
    ]
    return Group(
        console, "pipeplan", [*design_command.commands(console), *inspect_command.commands(console), *groups], [version]
    )


def _peek(arguments: list[str], name: str) -> str | None:
    """An option's last value, which is needed before the options can be parsed."""
    words = [
        part for argument in arguments for part in (argument.split("=", 1) if argument.startswith("--") else [argument])
    ]
    values = [value for flag, value in pairwise(words) if flag == name]
    return values[-1].lower() if values else None


def _usage_message(error: click.UsageError) -> Message:
    """Click's complaints in our own words, since it speaks only English."""
    context = error.ctx
    command = context.command_path if context else "pipeplan"
    if isinstance(error, click.NoSuchOption) and context:
        known = [flag for parameter in context.command.params for flag in parameter.opts if flag.startswith("--")]
        return Message("errors.unknown_option", option=error.option_name, hint=suggestion(error.option_name, known))
    if isinstance(error, click.BadOptionUsage):
        return Message("errors.option_usage", option=error.option_name, command=command)
    if isinstance(error, click.MissingParameter) and error.param:
        return Message("errors.missing_argument", name=error.param.human_readable_name, command=command)
    return Message("errors.usage", reason=error.format_message(), command=command)
