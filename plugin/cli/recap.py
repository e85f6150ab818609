"""The few lines that end a run."""

from pathlib import Path

from ..base.i18n import Message
from ..network.model import Design
from ..output.writers.deliverables import Written
from ..output.writers.summary import figures_of
from .console import Console

_MOST_SHOWN = 6
# Guesses about the input, which a user should see without opening a file.
_GUESSES = (
    "outfall",
    "outfall_on_ring",
    "discharge",
    "no_hydrants",
    "line_layer",
    "node_layers",
    "units",
    "crs_from_terrain",
    "terrain",
    "level_field",
    "field",
    "written_levels",
    "northing_first",
    "to_centres",
    "outlines",
    "main_read",
    "field_scaled",
    "scale",
    "marks_bridged",
    "dashes",
    "leaders",
    "double_lines",
    "contour_labels",
    "line_label",
    "node_label",
    "linked_rows",
    "easting_first",
    "z_inverts",
)


def print_recap(console: Console, design: Design, written: Written, folder: Path) -> None:
    summary = written.summary
    for network in design.principal:
        recap, family = network.description.recap, design.family_of(network)
        pipes = [
            Message("cli.recap_pipe", name=each.works.catalog.pipes[size].name, length=length)
            for each in family
            for size, length in each.works.lengths_by_size().items()
        ]
        lines = [
            console.say(recap.headline.key, **figures_of(design, family), pipes=pipes, **recap.headline.values).strip()
        ]
        lines += [each.text(console.lang) for each in recap.more]
        name = f"{network.mark}: {console.say(f'sheets.network_{network.settings.chosen_system}').lower()}"
        console.print("\n".join([name, *lines, ""] if design.has_several else lines))
    shared = {**summary, "money": _money(design.cost)}
    if saving := summary["saving"]:
        console.print(
            console.say("cli.recap_saving", **shared, less=_money(saving), share=saving / (design.cost + saving))
        )
    elif design.cost:
        console.print(console.say("cli.recap_cost", **shared))
    console.print()
    console.print(console.say("cli.recap_findings", **summary))
    serious = [each for each in design.findings if each.severity != "note"]
    _print_some(
        console, [f"{console.say('terms.' + each.severity)}: {each.message.text(console.lang)}" for each in serious]
    )
    console.print()
    console.print(console.say("cli.recap_assumptions", count=len(design.assumptions)))
    guesses = [each.text(console.lang) for each in design.assumptions if _is_a_guess(each)]
    bases = [
        f"{x.mark}: " * design.has_several + x.description.recap.basis.text(console.lang) for x in design.principal
    ]
    _print_some(console, [*bases, *guesses])
    console.print()
    console.print(console.say("cli.recap_written", folder=folder, files=written.files))
    for path in written.kept:
        console.print(console.say("cli.recap_kept", name=path.name))


def _is_a_guess(said: Message) -> bool:
    inner = said.values["text"] if said.key == "assumptions.of_network" else said
    return isinstance(inner, Message) and inner.key.partition(".")[2] in _GUESSES


def _money(amount: float) -> str:
    return f"{amount:,.0f}".replace(",", " ")


def _print_some(console: Console, lines: list[str]) -> None:
    shown = (
        lines
        if len(lines) <= _MOST_SHOWN + 1
        else [*lines[:_MOST_SHOWN], console.say("cli.recap_more", count=len(lines) - _MOST_SHOWN)]
    )
    for line in shown:
        console.print(f"  {line}")
