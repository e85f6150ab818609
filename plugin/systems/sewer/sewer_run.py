"""The stages of a sewer's run."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from hydro_core.arrays import floats
from hydro_core.gravity.model import Criteria, Role

from ...base.frame import Frame
from ...base.i18n import Message
from ...base.notes import Notes
from ...network.clashes import find_clashes
from ...network.model import Network
from ...readers.catalog_files import catalog_and_rules
from ...readers.inp.swmm_reader import SewerModel
from ...settings.basis import gravity_criteria
from ...site.line_inverts import remark_on_slopes
from ...site.topology.drainage import drain
from ...site.topology.shaft_room import SPARE_M, WALL_M, Room
from ..job import Job
from ..water.water_run import mains_network
from .as_built import from_layers
from .brief import Brief
from .finished_sewer import Sewer
from .from_swmm import as_built, as_layers, load_model
from .judging import judge_built
from .planner import plan_sewer
from .rising import design_rising_mains
from .sewer_description import SewerDescription
from .sewer_review import review_sewer, state_sewer_basis
from .swmm_designed import designed_swmm

# What a rising main would only repeat of its sewer's assumptions.
_SAID_OF_THE_SEWER = (
    "peak_demand",
    "network_snap_m",
    "network_straight_m",
    "ground_frost_depth_m",
    "trench",
    "paving",
    "prices",
)


def run_sewer(job: Job) -> list[Network]:
    """The sewer, and after it its rising mains if it has any."""
    return [_checked(job)] if job.checks else _designed(job)


def _checked(job: Job) -> Network:
    settings, notes = job.settings, job.notes
    criteria = gravity_criteria(settings, *catalog_and_rules(settings))
    if settings.from_model:
        built, criteria, frame = as_built(load_model(job, notes), criteria, settings, notes)
    else:
        survey = job.survey()
        with job.progress.stage("design"):
            built, frame = from_layers(survey, criteria, settings, notes), survey.alignment.frame
    with job.progress.stage("design"):
        sewer = judge_built(built, criteria, settings, notes)
    return _network(job, sewer, frame)


def _designed(job: Job) -> list[Network]:
    """The route is given room for the least manhole. If wider ones then clash, it is given room for those."""
    criteria = gravity_criteria(job.settings, *catalog_and_rules(job.settings))
    least = int(criteria.usable[Role.MAIN].argmax())
    room = Room(criteria.by_pipe("manhole_mm")[least] / 1000 + 2 * WALL_M, criteria.catalog.od[least])
    model = _take_model(job) if job.settings.from_model else None
    networks = _designed_in(job, criteria, room, model)
    works = networks[0].works
    outside = floats([(*each.xy, each.diameter_mm / 1000 + 2 * WALL_M) for each in networks[0].equipment.structures])
    roomier = Room(room.usual, works.column("od_mm").max() / 1000, outside[outside[:, 2] > room.usual + 1e-9])
    if not (len(roomier.wide) or roomier.pipe > room.pipe + 2 * SPARE_M):
        return networks
    with job.progress.stage("check"):
        clashes = _shafts_that_clash(networks, job)
    if not clashes:
        return networks
    job.start_afresh()
    again = _designed_in(job, criteria, roomier, model)
    return again if _shafts_that_clash(again, job) < clashes else networks


def _take_model(job: Job) -> SewerModel:
    """Its lines, loaded as the settings say, become the input."""
    loaded = load_model(job, job.beforehand)
    job.sources[job.settings.input_file].hold(as_layers(loaded, job.settings, job.beforehand))
    job.start_afresh()
    return loaded.model


def _shafts_that_clash(networks: list[Network], job: Job) -> int:
    return sum(each.one.kind == "node" for each in find_clashes(networks, job.utilities))


def _designed_in(job: Job, criteria: Criteria, room: Room, model: SewerModel | None) -> list[Network]:
    settings, notes, progress = job.settings, job.notes, job.progress
    survey = job.survey(room)
    frame, spacing = survey.alignment.frame, criteria.by_pipe("max_spacing_m")[criteria.usable[Role.MAIN]].min()
    with progress.stage("build"):
        ways = drain(survey.route, survey.ground, survey.alignment.settled, spacing, frame, notes)
    with progress.stage("design"), _collector_paused():
        brief = Brief(survey, room, criteria, settings, notes)
        sewer, task = plan_sewer(brief, ways, notes, progress.advance)
    if task.gravity.all():
        return [_network(job, sewer, frame, model)]

    pumped = Job(brief.pumping.settings, progress, job.command, given=job.given and (*job.given[:2], Notes()))
    with progress.stage("design"):
        sewer, mains = design_rising_mains(sewer, task, brief, pumped.notes, progress.advance)
    if task.mains:
        notes.assume("climbs", count=len(task.mains))
    own, rising = _network(job, sewer, frame, model), mains_network(pumped, mains, frame)
    said = [
        Message("assumptions.of_rising_mains", text=each)
        for each in rising.assumptions
        if each.key.partition(".")[2] not in _SAID_OF_THE_SEWER
    ]
    return [own, replace(rising, assumptions=said, belongs_to=own.mark)]


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A design makes many small objects and hardly a cycle. Searching for cycles took a fifth of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _network(job: Job, sewer: Sewer, frame: Frame, model: SewerModel | None = None) -> Network:
    criteria, kinds = sewer.criteria, set(sewer.works.node_kinds)

    def applies(key: str) -> bool:
        there = {"outlet_": "building" in kinds, "lead_": "inlet" in kinds, "inlet_": "inlet" in kinds}
        there |= {"storm_": criteria.storm, "reduced_": criteria.reduced_slopes, "infiltration_": not criteria.storm}
        there |= dict.fromkeys(("rising_main_", "wet_well_"), "lift_station" in kinds)
        return all(present for word, present in there.items() if word in key)

    with job.progress.stage("check"):
        job.notes.facts |= {"pumping"} if "lift_station" in kinds else set()
        if job.lines:
            works = sewer.works
            remark_on_slopes(job.lines, works.graph, (works.invert_up - works.invert_down) / works.length, job.notes)
        state_sewer_basis(sewer, job.surroundings, job.settings, not job.checks, job.notes)
        job.worked_out["gravity.manning_n"] = criteria.law.manning_n
        designed = designed_swmm(model, sewer, frame) if model else None
        if model and not designed and "model" in job.settings.output.only:
            job.notes.remark("warning", "no_designed_model")
        found, describe = review_sewer(sewer, job.notes), partial(SewerDescription, sewer, job.checks, designed)
        network = job.network(frame, found, sewer.equipment, criteria.law.name, criteria.rules, applies, describe)
        return replace(network, clash_severity="violation")
