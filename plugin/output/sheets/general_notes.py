"""The general notes of GOST 21.704, 4.5, in our wording or the user's."""

import math
from collections.abc import Callable, Iterator
from itertools import groupby

from ...base.i18n import Message, Whole, word
from ...network.model import Design
from .title_block import document_code


def general_notes(design: Design) -> list[str]:
    """Violations and the units are told whatever the user writes."""
    given, paragraphs = design.settings.notes, []
    for name, worded in _NOTES.items():
        own = getattr(given, name, None)
        paragraphs.append(" ".join(each.text(design.lang) for each in worded(design)) if own is None else own)
    return [line for each in (*paragraphs, *given.more) for line in each.splitlines() if line.strip()]


def _note(key: str, **values: object) -> Message:
    return Message(f"sheets.note_{key}", **values)


def _basis(design: Design) -> Iterator[Message]:
    titles = dict.fromkeys(word(each.rules.title, design.lang) for each in design.networks)
    if design.to_scale:
        yield _note("basis", rules=Whole(x for x in titles if not any(x != other and x in other for other in titles)))
    yield _note("calculation", code=document_code(design, "calculation"))


def _violations(design: Design) -> Iterator[Message]:
    if count := design.count("violation"):
        yield _note("violations", count=count, code=document_code(design, "calculation"))


def _units(design: Design) -> Iterator[Message]:
    yield _note("units")
    if design.to_scale:
        yield _note("crs", name=crs.name) if (crs := design.frame.output_crs) else _note("local")
        yield _note("buried")


def _geology(design: Design) -> Iterator[Message]:
    soils = design.leading.surroundings.soils
    if not design.leading.works.in_trench:
        return
    names = dict.fromkeys(each.name for hole in soils.holes for each in hole.strata)
    found = list[object](names) or [Message(f"terms.soil_{soils.soil}")]
    yield _note("soils", soils=Whole(found)) if soils.is_known else _note("no_soils")
    if depths := [each for each in [hole.water for hole in soils.holes] or [soils.water] if math.isfinite(each)]:
        yield _note(
            "water", depths="–".join(dict.fromkeys(word(end(depths), design.lang, ".1f") for end in (min, max)))
        )
    elif soils.holes:
        yield _note("dry")


def _laying(design: Design) -> Iterator[Message]:
    networks = design.networks
    for each in (each for each in networks if each.works.in_trench and each.works.lengths_by_size()):
        title = " ".join(word(x, design.lang) for x in (each.works.catalog.title, each.works.catalog.standard) if x)
        yield _note("pipes", mark=each.mark, title=title)
    applies = {
        "laying": design.leading.works.in_trench,
        "sides": any(
            x.works.in_trench and not (x.surroundings.soils.is_known or x.settings.trench.shored) for x in networks
        ),
        "crossings": design.utilities and design.utilities.kind,
        "casings": any(each.equipment.casings for each in networks),
        "blocks": any(each.equipment.blocks for each in networks),
    }
    yield from (_note(key) for key, does in applies.items() if does)


def _bedding(design: Design) -> Iterator[Message]:
    buried = (each for each in design.networks if each.works.in_trench)
    for (bed, surround), alike in groupby(
        buried, lambda x: (x.settings.trench.bedding_m, x.settings.trench.surround_m)
    ):
        yield _note("bed" if bed else "no_bed", marks=[each.mark for each in alike], depth=bed)
        yield from [_note("surround", depth=surround)] * bool(surround)


def _shafts(design: Design) -> Iterator[Message]:
    built = [(network, x) for network in design.networks for x in network.equipment.structures if x.assembly]
    yield from map(_note, dict.fromkeys(network.settings.shafts.material for network, _ in built))
    yield from [_note("waterproofing")] * any(each.waterproofed for _, each in built)


def _testing(design: Design) -> Iterator[Message]:
    return filter(None, (each.description.testing for each in design.networks))


def _hidden_works(design: Design) -> Iterator[Message]:
    equipment = [each.equipment for each in design.networks]
    applies = {
        "bed": True,
        "joints": True,
        "shafts": any(x.assembly for each in equipment for x in each.structures),
        "waterproofing": any(x.waterproofed for each in equipment for x in each.structures),
        "blocks": any(each.blocks for each in equipment),
        "casings": any(each.casings for each in equipment),
        "backfill": True,
    }
    if design.leading.works.in_trench:
        yield _note("hidden", works=Whole(Message(f"sheets.hidden_{key}") for key, does in applies.items() if does))


_NOTES: dict[str, Callable[[Design], Iterator[Message]]] = {
    "basis": _basis,
    "violations": _violations,
    "units": _units,
    "geology": _geology,
    "laying": _laying,
    "bedding": _bedding,
    "shafts": _shafts,
    "testing": _testing,
    "hidden_works": _hidden_works,
}
