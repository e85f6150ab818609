"""The stages of a pressure network's run."""

from dataclasses import replace
from functools import partial

from ...base.frame import Frame
from ...base.i18n import resolve_language
from ...network.model import Network
from ...readers.catalog_files import catalog_and_rules
from ...readers.epanet_reader import read_model
from ...settings.basis import pressure_criteria
from ..job import Job
from .drawn import Drawn, easing_of
from .finished_mains import Mains, choose_method, choose_sizes, design_drawn, finish
from .imported import lay_model
from .water_basis import rule_applies, state_mains_basis
from .water_description import WaterDescription
from .water_equipment import equipment_of
from .water_review import review_mains


def run_water(job: Job) -> list[Network]:
    settings, notes, progress = job.settings, job.notes, job.progress
    criteria = pressure_criteria(settings, *catalog_and_rules(settings))
    if not settings.from_model:
        survey = job.survey(partial(easing_of, criteria=criteria, settings=settings))
        with progress.stage("design"):
            mains = design_drawn(Drawn(survey, criteria, settings, notes), job.checks, notes, progress.advance)
        return [mains_network(job, mains, survey.alignment.frame)]

    with progress.stage("read"):
        model = read_model(settings.input_file, notes)
    with progress.stage("build"):
        laid, frame = lay_model(model, criteria, settings, job.checks, notes)
    with progress.stage("design"):
        method = None if job.checks else choose_method(laid, settings)
        size = choose_sizes(laid, method, progress.advance) if method else laid.freedom.permitted.argmax(axis=1)
        mains = finish(laid, size, method, settings, notes)
    return [mains_network(job, mains, frame)]


def mains_network(job: Job, mains: Mains, frame: Frame) -> Network:
    with job.progress.stage("check"):
        state_mains_basis(mains, job.surroundings, job.settings, job.notes)
        job.worked_out |= _taken_for(mains)
        found, equipment = review_mains(mains, job.notes), equipment_of(mains, resolve_language(job.settings.lang))
        law, rules = mains.operation.system.law.name, mains.laid.criteria.rules
        applies = partial(rule_applies, mains)
        network = job.network(frame, found, equipment, law, rules, applies, partial(WaterDescription, mains))
        return replace(network, clash_severity="warning" if job.checks else "violation")


def _taken_for(mains: Mains) -> dict[str, object]:
    criteria = mains.laid.criteria
    limits = ("max_velocity_ms",) if criteria.force_main else ("min_pressure_m", "max_pressure_m", "max_velocity_ms")
    return {
        **{f"pressure.{key}": criteria.limit(key) for key in limits},
        "pressure.fires": criteria.fires,
        "pressure.fire_flow_ls": 1000 * criteria.fire_flow,
        "pressure.hydrant_spacing_m": mains.laid.hydrant_spacing,
        "pressure.local_losses": "fittings" if criteria.by_fittings else None,
        "pressure.method": mains.method and ("economic" if mains.method.economic_factor else "least_cost"),
    }
