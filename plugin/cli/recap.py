"""The few lines that end a run."""

from pathlib import Path

from ..base.i18n import Message
from ..network.model import Design
from ..output.writers.deliverables import Written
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
    recap, summary = design.leading.description.recap, written.summary
    pipes = [
        Message("cli.recap_pipe", name=works.catalog.pipes[size].name, length=length)
        for works in (network.works for network in design.networks)
        for size, length in works.lengths_by_size().items()
    ]
    shared = {**summary, "pipes": pipes, "money": _money(design.cost)}
    console.print(console.say(recap.headline.key, **shared, **recap.headline.values).strip())
    for line in recap.more:
        console.print(line.text(console.lang))
    if saving := summary["saving"]:
        assert isinstance(saving, float)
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
    guesses = [each.text(console.lang) for each in design.assumptions if each.key.partition(".")[2] in _GUESSES]
    _print_some(console, [recap.basis.text(console.lang), *guesses])
    console.print()
    console.print(console.say("cli.recap_written", folder=folder, files=written.files))
    for path in written.kept:
        console.print(console.say("cli.recap_kept", name=path.name))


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
