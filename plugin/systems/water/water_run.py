"""The stages of a pressure network's run."""

from dataclasses import replace
from functools import partial

from hydro_core.arrays import Ints
from hydro_core.pressure.criteria import Criteria
from hydro_core.pressure.design import Method

from ...base.frame import Frame
from ...base.i18n import resolve_language
from ...network.model import Network
from ...readers.catalog_files import catalog_and_rules
from ...readers.inp.epanet_reader import Model, read_model
from ...settings.basis import pressure_criteria, term_source
from ..job import Job
from .drawn import Drawn, easing_of
from .finished_mains import Mains, choose_method, choose_sizes, design_drawn, finish
from .imported import at_full_demand, lay_model
from .laid import Laid
from .refilling import Refill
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
        time = settings.model.time if settings.model.time is not None else 0.0 if job.checks else "peak"
        model = read_model(settings.input_file, notes, time, settings.pressure.peak_factor or 1)
        job.worked_out["model.time"] = time
        notes.facts.add("epanet")
    with progress.stage("build"):
        criteria = criteria if job.checks else _serving(model, criteria, job)
        laid, frame = lay_model(model, criteria, settings, job.checks, notes)
    with progress.stage("design"):
        method = None if job.checks else choose_method(laid, settings)
        refill = Refill(laid, *model.refill) if model.refill else None
        size = _sized(laid, refill, method, job) if method else laid.freedom.permitted.argmax(axis=1)
        if refill:
            refill.judge(size, notes)
        mains = finish(laid, size, method, settings, notes)
    return [mains_network(job, mains, frame)]


def _sized(laid: Laid, refill: Refill | None, method: Method, job: Job) -> Ints:
    done = 0.0
    if refill and refill.tanks.any():
        job.notes.assume("tanks_refill", flow=1000 * refill.demand.clip(min=0).sum())
        freedom = refill.least_sizes(method, lambda share: job.progress.advance(share / 2))
        laid, done = replace(laid, freedom=freedom), 0.5
    return choose_sizes(at_full_demand(laid), method, lambda share: job.progress.advance(done + (1 - done) * share))


def _serving(model: Model, criteria: Criteria, job: Job) -> Criteria:
    """With the pressure that the model itself asks for, if that is more than the rules do and the user gave none."""
    required, is_given = model.required_pressure, job.settings.pressure.min_pressure_m is not None
    if required is None or is_given or required <= criteria.limit("min_pressure_m"):
        return criteria
    rules = criteria.rules.overriding("min_pressure_m", required, term_source("terms.of_the_model"))
    return replace(criteria, rules=rules)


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
