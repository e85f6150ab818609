"""The stages of a sewer's run."""

from dataclasses import replace
from functools import partial

from ...base.frame import Frame
from ...base.i18n import Message
from ...network.model import Network
from ...readers.catalog_files import catalog_and_rules
from ...readers.swmm_reader import read_swmm
from ...settings.basis import gravity_criteria
from ...site.topology.drainage import drain
from ..job import Job
from ..water.water_run import mains_network
from .as_built import from_layers, from_model
from .finished_sewer import Sewer
from .judging import judge_built
from .planner import Planner
from .rising import design_rising_mains, rising_settings
from .sewer_description import SewerDescription
from .sewer_review import review_sewer, state_sewer_basis

# What a rising main would only repeat of its sewer's assumptions.
_SAID_OF_THE_SEWER = ("peak_demand", "network_snap_m", "network_straight_m", "ground_frost_depth_m", "trench", "prices")


def run_sewer(job: Job) -> list[Network]:
    """The sewer, and after it its rising mains if it has any."""
    return [_checked(job)] if job.checks else _designed(job)


def _checked(job: Job) -> Network:
    settings, notes = job.settings, job.notes
    criteria = gravity_criteria(settings, *catalog_and_rules(settings))
    if settings.from_model:
        assert settings.input.file
        with job.progress.stage("read"):
            built, criteria, frame = from_model(read_swmm(settings.input.file), criteria, settings, notes)
    else:
        survey = job.survey()
        with job.progress.stage("design"):
            built, frame = from_layers(survey, criteria, settings, notes), survey.alignment.frame
    with job.progress.stage("design"):
        sewer = judge_built(built, criteria, settings, notes)
    return _network(job, sewer, frame)


def _designed(job: Job) -> list[Network]:
    settings, notes, progress = job.settings, job.notes, job.progress
    criteria = gravity_criteria(settings, *catalog_and_rules(settings))
    survey = job.survey()
    frame = survey.alignment.frame
    with progress.stage("build"):
        drainage = drain(survey.route, survey.ground.finished, survey.ground.at_node, frame, notes)
    with progress.stage("design"):
        sewer, task = Planner(survey, drainage, criteria, settings, notes).design(progress.advance)
    if task.gravity.all():
        return [_network(job, sewer, frame)]

    pumped = Job(rising_settings(settings), progress, job.command)
    with progress.stage("design"):
        sewer, mains = design_rising_mains(sewer, task, survey, pumped.notes, progress.advance)
    own, rising = _network(job, sewer, frame), mains_network(pumped, mains, frame)
    said = [
        Message("assumptions.of_rising_mains", text=each)
        for each in rising.assumptions
        if each.key.partition(".")[2] not in _SAID_OF_THE_SEWER
    ]
    return [own, replace(rising, assumptions=said, belongs_to=own.mark)]


def _network(job: Job, sewer: Sewer, frame: Frame) -> Network:
    criteria = sewer.criteria

    def applies(key: str) -> bool:
        return criteria.storm or not key.startswith("storm_")

    with job.progress.stage("check"):
        state_sewer_basis(sewer, job.settings, not job.checks, job.notes)
        job.worked_out["gravity.manning_n"] = criteria.law.manning_n
        found, describe = review_sewer(sewer, job.notes), partial(SewerDescription, sewer, job.checks)
        return job.network(frame, found, sewer.equipment, criteria.law.name, criteria.rules, applies, describe)
