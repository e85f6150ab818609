"""The few lines that end a run."""

from pathlib import Path

import numpy as np

from ..base.i18n import Message
from ..network.model import Report
from ..output.writers.deliverables import Written
from ..systems.service.finished_service import Service
from ..systems.sewer.finished_sewer import Sewer
from ..systems.water.finished_mains import Mains
from .console import Console

_MOST_SHOWN = 6
_OF_A_SERVICE = ("head_at_main", "head_to_booster", "booster", "booster_idle", "booster_needed", "tank_volume", "meter")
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
)


def print_recap(console: Console, report: Report, written: Written, folder: Path) -> None:
    network, summary = report.network, written.summary
    pipes = [
        Message("cli.recap_pipe", name=works.catalog.pipes[size].name, length=length)
        for works in (part.works for part in report.parts)
        for size, length in works.lengths_by_size().items()
    ]
    shared = {**summary, "pipes": pipes, "money": _money(report.cost)}
    if isinstance(network, Service):
        duties = [each.message for each in report.findings if each.code in _OF_A_SERVICE]
        recap = Message("cli.recap_service", **shared, duties="\n".join(each.text(console.lang) for each in duties))
        basis = Message("assumptions.service_levels")
    else:
        recap, basis = _of_mains(network, shared) if isinstance(network, Mains) else _of_sewer(network, shared)
    console.print(recap.text(console.lang).strip())
    if isinstance(network, Sewer) and network.stations:
        duties = [
            Message(
                "cli.recap_station" if np.isfinite(each.head) else "cli.recap_last_station",
                node=network.works.node_ids[node],
                flow=1000 * each.flow,
                head=each.head,
            )
            for node, each in network.stations.items()
        ]
        console.print(console.say("cli.recap_stations", duties=duties))
    if saving := summary["saving"]:
        assert isinstance(saving, float)
        console.print(
            console.say("cli.recap_saving", **shared, less=_money(saving), share=saving / (report.cost + saving))
        )
    elif report.cost:
        console.print(console.say("cli.recap_cost", **shared))
    console.print()
    console.print(console.say("cli.recap_findings", **summary))
    serious = [each for each in report.findings if each.severity != "note"]
    _print_some(
        console, [f"{console.say('terms.' + each.severity)}: {each.message.text(console.lang)}" for each in serious]
    )
    console.print()
    console.print(console.say("cli.recap_assumptions", count=len(report.assumptions)))
    guesses = [each.text(console.lang) for each in report.assumptions if each.key.partition(".")[2] in _GUESSES]
    _print_some(
        console,
        [basis.text(console.lang), *guesses],
    )
    console.print()
    console.print(console.say("cli.recap_written", folder=folder, files=written.files))
    for path in written.kept:
        console.print(console.say("cli.recap_kept", name=path.name))


def _money(amount: float) -> str:
    return f"{amount:,.0f}".replace(",", " ")


def _of_sewer(sewer: Sewer, shared: dict[str, object]) -> tuple[Message, Message]:
    criteria, depth = sewer.criteria, sewer.manholes.depth
    outflow = sewer.design.flow[sewer.network.downstream < 0].max() * 1000
    drops = int(sewer.manholes.has_riser.sum())
    names = {"catalog": criteria.catalog.name or "—", "law": criteria.law.name, "rules": criteria.rules.name}
    return (
        Message("cli.recap", **shared, drops=drops, flow=outflow, shallowest=depth.min(), deepest=depth.max()),
        Message("cli.recap_basis", **names, frost=criteria.frost_depth, depth=criteria.max_depth),
    )


def _of_mains(mains: Mains, shared: dict[str, object]) -> tuple[Message, Message]:
    works, network, criteria = mains.works, mains.site.network, mains.site.criteria
    pressure = np.where(network.is_source, np.nan, mains.head - works.ground)
    needs = {need.source: works.node_ids[need.node] for need in mains.operation.needs}
    feeds = [
        Message(
            "cli.recap_need" if node in needs else "cli.recap_source",
            node=works.node_ids[node],
            head=mains.head[node],
            flow=1000 * mains.supply[node],
            dictating=needs.get(node),
        )
        for node in np.flatnonzero(network.is_source).tolist()
    ]
    figures = {
        "least": np.fmin.reduce(pressure),
        "greatest": np.fmax.reduce(pressure),
        "lowest_node": works.node_ids[int(np.nan_to_num(pressure, nan=np.inf).argmin())],
        "velocity": np.fmax.reduce(works.velocity),
        "air_valves": int(mains.air_valve.sum()),
        "washouts": int(mains.washout.sum()),
    }
    names = {"catalog": works.catalog.name or "—", "law": network.system.law.name, "rules": criteria.rules.name}
    return (
        Message("cli.recap_mains", **shared, **figures, feeds=feeds),
        Message("cli.recap_mains_basis", **names, frost=criteria.frost_depth, fire=1000 * criteria.fire_flow),
    )


def _print_some(console: Console, lines: list[str]) -> None:
    shown = (
        lines
        if len(lines) <= _MOST_SHOWN + 1
        else [*lines[:_MOST_SHOWN], console.say("cli.recap_more", count=len(lines) - _MOST_SHOWN)]
    )
    for line in shown:
        console.print(f"  {line}")
