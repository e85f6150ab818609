"""The schedule of manholes and chambers, with the parts of each."""

import math
from collections import Counter

import numpy as np

from hydro_core.precast import KINDS

from ...base.i18n import word
from ...network.columns import Column, Schedule
from ...network.equipment import Assembly, Structure
from ...network.model import Network
from .ordering import piece_name

_COVERS, _WHOLE = ("cover", "grate"), ("polymer", "well", "in_place")


def shaft_table(network: Network) -> Schedule:
    """Heights are in mm, as Russian sets have them. The last row has the totals."""
    works, lang = network.works, network.lang
    built = [(each, each.assembly) for each in network.equipment.structures if each.assembly]
    shafts, made = [each for each, _ in built], [each for _, each in built]
    exits, turn = works.exits, works.graph.turn_deg.tolist()
    sizes = [sorted({works.pipe(reach).nominal_mm for reach, _ in exits[each.node]}) for each in shafts]
    rises = np.array([each.cover.rise if each.cover else 0.0 for each in shafts])
    rims, floors = (np.array([getattr(each, name) for each in shafts]) for name in ("rim", "floor"))
    counts = [_by_mark(each) for each in made]
    kinds = {piece.mark: piece.kind for each in made for piece in each.pieces}
    marks = sorted({mark for each in counts for mark in each}, key=lambda mark: (KINDS.index(kinds[mark]), mark))

    def named(of: tuple[str, ...]) -> list[str]:
        return [", ".join(x.mark or piece_name(x, lang) for x in each.pieces if x.kind in of) for each in made]

    def summed(heading: str, values: list[float], decimals: int | None = None, title: str = "") -> Column:
        return Column(heading, [each or math.nan for each in (*values, sum(values))], decimals, 9, title)

    described = [
        Column("shaft_mark", [network.node_marks[each.node] for each in shafts]),
        Column(
            "kind", [network.say(f"terms.{_type_of(x, len(exits[x.node]), turn[x.node])}") for x in shafts], width=14
        ),
        Column("pipe_sizes_mm", [word(each, lang, "g") for each in sizes]),
        Column("diameter", [each.diameter_mm for each in shafts]),
        Column("ground", rims, 2),
        Column("cover_level", rims + rises, 2),
        Column("floor", floors, 2),
        Column("whole_depth", np.round(1000 * (rims + rises - floors))),
        *(
            Column(f"{name}_height", [round(1000 * getattr(x, name)) or math.nan for x in made])
            for name in ("channel", "working", "neck")
        ),
        Column("shaft_cover", named(_COVERS), width=14),
        Column("shaft_other", named((*_WHOLE, "drop")), width=34),
    ]
    described = [each._replace(values=[*each.values, ""]) for each in described]
    described[0].values[-1] = network.say("schedules.item_total")  # type: ignore[index]
    amounts = [
        *(summed("part", [each[mark] for each in counts], title=mark) for mark in marks),
        summed("volume", [each.amount("concrete", "volume_m3") for each in made], 3),
        summed("steps", [each.amount("step") for each in made]),
        summed("ties", [each.amount("tie") for each in made]),
        summed("waterproofed_area", [each.waterproofed_area for each in shafts], 1),
    ]
    return Schedule([*described[:-2], *amounts, *described[-2:]] if shafts else [], document="set")


def _by_mark(assembly: Assembly) -> Counter[str]:
    counts = Counter[str]()
    for each in assembly.pieces:
        if each.mark and each.kind not in _COVERS:
            counts[each.mark] += each.copies
    return counts


def _type_of(shaft: Structure, pipes: int, turn_deg: float) -> str:
    if shaft.duty or shaft.kind != "manhole":
        return "lift_station" if shaft.duty else f"type_{shaft.kind}"
    return "type_" + (
        "drop" if shaft.risers else "junction" if pipes > 2 else "turning" if turn_deg >= 1 else "straight"
    )
