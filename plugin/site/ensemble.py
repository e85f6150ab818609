"""Reading several networks from one set of inputs."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from hydro_core.arrays import floats

from ..base.errors import InputError
from ..base.i18n import coordinates
from ..base.notes import Notes
from ..readers import fields
from ..readers.alignment import Alignment
from ..readers.field_table import joined_tables
from ..readers.layer import Parts
from ..readers.members import member_settings, with_mains_of
from ..readers.pinned_values import apply_pins
from ..readers.reading import Lines, read_lines, with_points
from ..readers.sources import Sources
from ..settings import marks
from ..settings.options import assigned
from ..settings.schema import Settings
from ..settings.scope import first_facts
from .kinds_of_point import MEANT
from .point_sharing import Portion, Sharing
from .survey import Scene, read_scene
from .terrain.surfaces import terrain_footprint

# Settings that are places: the kind of point that each makes, which not every system can have.
_PLACES = {"outfalls": "outfall", "sources": "source", "pinned_sizes": "", "pinned_inverts": ""}
# What a force main may have of its own, and still be designed as the rising mains of its sewer.
_OF_RISING_MAINS = (
    "system",
    "catalog",
    "input.layers",
    "input.file",
    "input.where",
    "pressure.",
    "thrust.",
    "strength.",
)
_TOTAL_FLOW = "loads.total_flow_ls"


@dataclass(frozen=True)
class Drawn:
    """One network as it was read."""

    settings: Settings
    alignment: Alignment
    notes: Notes


def read_several(site: Settings, sources: Sources, command: str) -> tuple[list[Drawn], Scene]:
    """Each network's notes have the site's facts and assumptions, and the first one's have the remarks on it."""
    members = member_settings(site)
    lead = next((index for index, each in enumerate(members) if each.input.file == site.input.file), 0)
    terrain, first = terrain_footprint(site, sources), None

    def read(settings: Settings) -> Lines:
        if first and settings.input.file == first.source.path and not settings.input.units:
            settings = assigned(settings, [("input.units", first.units)])
        return read_lines(
            settings, sources, terrain, Notes(facts=first_facts(settings, command)), first and first.frame
        )

    first = read(members[lead])
    networks = [first if index == lead else read(each) for index, each in enumerate(members)]
    own_keys = {marks.plain(each.mark): set(dict(each.values)) for each in site.networks}
    for sewer, mains in list(_rising_mains(networks, own_keys)):
        networks = [_with_mains(sewer, mains) if each is sewer else each for each in networks if each is not mains]
    sharing = Sharing(networks)
    sharing = Sharing([_only_its_own(sharing, index) for index in range(len(networks))])

    found = []
    for index, (lines, mark) in enumerate(zip(sharing.networks, sharing.marks, strict=True)):
        settings = assigned(lines.reader.settings, _places_for(sharing, index, site, own_keys[mark]))
        settings = assigned(settings, [(_TOTAL_FLOW, _share_of_the_flow(sharing, index, own_keys))])
        portion = Portion(sharing, index, bool(own_keys[mark] & {"input.nodes", "input.node_layers"}))
        alignment = apply_pins(with_points(lines, sources, portion), settings.network)
        found.append(Drawn(settings, alignment, lines.reader.notes))
    for each in found:
        fields.check_mapping(each.settings.fields, [layer for source in sources for layer in source.used()])
    _make_ids_distinct(found)
    return found, _scene(site, sources, found)


def _rising_mains(networks: list[Lines], own_keys: dict[str, set[str]]) -> Iterator[tuple[Lines, Lines]]:
    """Each K1 with a K1N that touches it."""
    by_mark = {marks.plain(each.reader.settings.drawing.mark or ""): each for each in networks}
    for mark, sewer in by_mark.items():
        mains, settings = by_mark.get(f"{mark}N"), sewer.reader.settings
        if not mains or settings.regime != "gravity":
            continue
        ends = shapely.multipoints(mains.parts.xyz[np.append(mains.parts.start[:-1], mains.parts.start[1:] - 1), :2])
        if shapely.dwithin(ends, sewer.parts.paths(), settings.network.snap_m).any():
            for key in sorted(key for key in own_keys[f"{mark}N"] if not key.startswith(_OF_RISING_MAINS)):
                raise InputError(
                    "of_rising_mains", key=key, mark=mains.reader.settings.drawing.mark, sewer=settings.drawing.mark
                )
            yield sewer, mains


def _with_mains(sewer: Lines, mains: Lines) -> Lines:
    count, reader = len(sewer.table.texts["id"]), sewer.reader
    table = joined_tables(sewer.table, mains.table)
    table.texts["regime"][count:] = ["pressure"] * len(mains.table.texts["id"])
    reader.notes.include(replace(mains.reader.notes, facts=set()))
    return replace(
        sewer,
        layers=[*sewer.layers, *mains.layers],
        reader=replace(reader, settings=with_mains_of(reader.settings, mains.reader.settings)),
        parts=Parts.joined([sewer.parts, replace(mains.parts, feature=mains.parts.feature + count)]),
        table=table,
    )


def _share_of_the_flow(sharing: Sharing, index: int, own_keys: dict[str, set[str]]) -> float:
    """Networks of one system share the site's total flow by their lengths."""
    alike = [
        each for each in sharing.having(sharing.systems[index]) if _TOTAL_FLOW not in own_keys[sharing.marks[each]]
    ]
    lengths = {each: float(sharing.networks[each].parts.lengths.sum()) for each in alike}
    share = lengths[index] / sum(lengths.values()) if index in alike else 1.0
    return sharing.settings[index].loads.total_flow_ls * share


def _only_its_own(sharing: Sharing, index: int) -> Lines:
    """Without the lines whose `network` field marks them for another."""
    lines, settings = sharing.networks[index], sharing.settings[index]
    table, said = lines.table, lines.table.texts["network"]

    def also_read_by(other: int, row: int) -> bool:
        theirs = sharing.networks[other]
        same = theirs.source is lines.source and sharing.settings[other].input.where == settings.input.where
        return same and table.place(row).values["layer"] in {layer.name for layer in theirs.layers}

    owner = {mark: sharing.marked(mark) for mark in set(said)}
    is_marked = {mark: owner[mark] is not None or bool(marks.system_of(mark)) for mark in owner}
    firsts = {(table.place(row).values["layer"], mark): row for row, mark in reversed(list(enumerate(said)))}
    for (_, mark), row in firsts.items():
        rivals = [other for other in range(len(sharing.marks)) if other != index and also_read_by(other, row)]
        if rivals and not is_marked[mark]:
            both = [settings.drawing.mark, sharing.settings[rivals[0]].drawing.mark]
            raise InputError("shared_line", place=table.place(row), marks=both)
        if is_marked[mark] and owner[mark] not in (index, *rivals):
            lines.reader.notes.remark(
                "warning", "other_network", place=table.place(row), mark=mark, own=settings.drawing.mark
            )
    foreign = np.array([is_marked[mark] and owner[mark] != index for mark in said], dtype=bool)
    if foreign[lines.parts.feature].all():
        raise InputError("no_own_lines", mark=settings.drawing.mark, layers=[layer.name for layer in lines.layers])
    for column in table.numbers.values():
        column[foreign] = np.nan
    for row in np.flatnonzero(foreign).tolist():
        table.texts["id"][row] = ""
    for row, mark in enumerate(said):
        if marks.plain(mark) == f"{sharing.marks[index]}N":
            table.texts["regime"][row] = "pressure"
    return replace(lines, parts=lines.parts.where(~foreign[lines.parts.feature]))


def _places_for(sharing: Sharing, index: int, site: Settings, own_keys: set[str]) -> Iterator[tuple[str, object]]:
    """Each of the site's outfalls, sources and pins goes to the nearest line that can have it."""
    frame = sharing.networks[index].frame
    for name, kind in _PLACES.items():
        key = f"network.{name}"
        places, able = getattr(site.network, name), [not kind or kind in MEANT[each] for each in sharing.systems]
        if places and any(able):
            xy = frame.from_input(floats([each[:2] for each in places]))
            for bad in np.flatnonzero(~np.isfinite(xy).all(axis=1)):
                raise InputError("outfall_not_in_input", place=coordinates(*places[bad][:2]))
            nearest = np.where(able, sharing.distances(xy), np.inf).argmin(axis=1)
            own = getattr(sharing.settings[index].network, name) if key in own_keys else ()
            yield key, (*own, *(each for each, taker in zip(places, nearest, strict=True) if taker == index))


def _make_ids_distinct(networks: list[Drawn]) -> None:
    """An id that two networks use gets the mark of each in front."""
    for tables in ([x.alignment.point_table for x in networks], [x.alignment.line_table for x in networks]):
        users = Counter(name for table in tables for name in set(table.texts["id"]) if name)
        for network, table in zip(networks, tables, strict=True):
            mark = network.settings.drawing.mark
            table.texts["id"][:] = [f"{mark}.{name}" if users[name] > 1 else name for name in table.texts["id"]]


def _scene(site: Settings, sources: Sources, networks: list[Drawn]) -> Scene:
    lead = next((each for each in networks if each.settings.input.file == site.input.file), networks[0])
    settings, alignments = lead.settings, [each.alignment for each in networks]
    if settings.input.file != site.input.file:  # the input may still hold the layers that are named
        for section, files in (("terrain", "file"), ("crossings", "files"), ("site", "files")):
            if getattr(site, section).layers and not getattr(getattr(site, section), files):
                settings = assigned(settings, [(f"{section}.{files}", (site.input.file,))])
    whole = replace(
        lead.alignment,
        lines=Parts.joined([each.lines for each in alignments]),
        layers=tuple(name for each in alignments for name in each.layers),
        node_layers=tuple(name for each in alignments for name in each.node_layers),
    )
    notes = Notes()
    scene = read_scene(settings, sources, whole, notes)
    for each in networks:
        each.notes.include(notes if each is networks[0] else replace(notes, remarks=[]))
    if settings.input.file != site.input.file and not sources[site.input_file].used():
        networks[0].notes.remark("warning", "input_idle", file=site.input_file.name)
    return scene
