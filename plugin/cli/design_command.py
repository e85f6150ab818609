"""`pipeplan design`, `pipeplan check` and `pipeplan demo`."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click

from ..base.errors import InputError
from ..base.progress import Progress
from ..base.scratch import Scratch
from ..settings.kinds import Choice
from ..settings.options import OPTIONS, is_project, load_settings, repeated_options
from .console import Console
from .localised import Command, option

EXIT_VIOLATIONS = 3
_DEMOS = ("sewer", "storm", "yard", "water", "service", "site")
_DEMO_OPTIONS = ("catalog", "rules", "law", "paper", "profile", "only")


def setting_options(console: Console, names: Sequence[str]) -> list[click.Parameter]:
    shorthands = [
        option(console, name, each.text_key, metavar=each.metavar, multiple=each.repeatable)
        for name, each in OPTIONS.items()
        if name in names and name != "lang"
    ]
    return [*shorthands, option(console, "set", metavar="KEY=VALUE", multiple=True)]


def commands(console: Console) -> list[Command]:
    def options(names: Sequence[str]) -> list[click.Parameter]:
        own = [option(console, "out", metavar="DIR"), option(console, "progress", metavar="json")]
        return [*setting_options(console, names), *own]

    system = click.Argument(["system"], required=False, metavar="[" + "|".join(_DEMOS) + "]")
    return [
        *(
            Command(
                console, name, partial(_design, console, name), [click.Argument(["input"]), *options(list(OPTIONS))]
            )
            for name in ("design", "check")
        ),
        Command(console, "demo", partial(_demo, console), [system, *options(_DEMO_OPTIONS)]),
    ]


def _design(console: Console, command: str, input: str, out: str | None, **given: object) -> int:
    source = Path(input)
    in_results = source.name == "project.toml" and (source.parent / "summary.json").exists()
    folder = Path(out) if out else source.parent if in_results else Path(f"{source.stem}_{command}")
    return _run(console, command, source, overrides_of(console, given), folder)


def _demo(console: Console, system: str | None, out: str | None, **given: object) -> int:
    from ..demo import write_demo
    from .site_demo import write_block

    overrides = overrides_of(console, given)
    with Scratch() as scratch:
        system = str(Choice(_DEMOS)("demo", system or "sewer"))
        where = scratch.path, console.lang
        drawing, options = write_block(*where) if system == "site" else write_demo(*where, system)
        return _run(console, "design", drawing, overrides, Path(out or "pipeplan-demo"), [drawing], options)


def overrides_of(console: Console, given: dict[str, Any]) -> list[tuple[str, object]]:
    """With every value of an option that was repeated. `--set` comes last, and so overrules the others."""
    if progress := given.pop("progress", None):
        Choice(("json",))("--progress", progress)
    assignments = given.pop("set")
    overrides = [
        (name, each)
        for name, value in {**given, "lang": console.chosen_lang}.items()
        for each in console.repeated.get(name, [value])
        if each not in (None, ())
    ]
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError("assignment", text=assignment)
        overrides.append((key.strip(), value.strip()))
    return overrides


def _run(
    console: Console,
    command: str,
    source: Path,
    overrides: Sequence[tuple[str, object]],
    folder: Path,
    carried: Sequence[Path] = (),
    presets: Mapping[str, object] | None = None,
) -> int:
    settings = load_settings(source, [*(presets or {}).items(), *overrides])
    console.repeated = {name: values for name, values in console.repeated.items() if name not in OPTIONS}
    console.lang = settings.lang or console.lang
    project = source if is_project(source) else None

    from ..output.writers.deliverables import check_writable, protect_inputs, write_results
    from ..pipeline import run
    from .recap import print_recap

    protect_inputs(settings, folder, project, command)
    check_writable(settings, folder)
    with console.progress() as listener:
        progress = Progress(listener)
        design = run(settings, progress, command, repeated_options(overrides))
        written = write_results(design, settings, folder, project, carried, progress)
    print_recap(console, design, written, folder)
    return EXIT_VIOLATIONS if design.count("violation") else 0
