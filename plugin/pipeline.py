"""One run, from settings to a checked design."""

from dataclasses import dataclass, field, replace

from .base.errors import InputError
from .base.frame import Frame
from .base.i18n import Message, resolve_language
from .base.notes import Notes
from .base.progress import Progress
from .network.model import Report
from .network.quantities import measure
from .network.review import SEVERITIES
from .readers.epanet_reader import read_model
from .readers.swmm_reader import is_swmm, read_swmm
from .settings.basis import load_criteria, load_pressure_criteria
from .settings.schema import Settings
from .site.survey import Survey, take_survey
from .site.terrain.surfaces import Surface
from .site.topology.drainage import drain
from .systems.service.finished_service import Service, design_service
from .systems.service.links import read_links
from .systems.service.service_review import review_service, state_service_basis
from .systems.sewer.as_built import from_layers, from_model
from .systems.sewer.finished_sewer import Sewer
from .systems.sewer.judging import judge_built
from .systems.sewer.planner import Planner
from .systems.sewer.rising import design_rising_mains, rising_settings
from .systems.sewer.sewer_review import review_sewer, state_sewer_basis
from .systems.water.drawn import Drawn
from .systems.water.finished_mains import Mains, choose_method, choose_sizes, design_drawn, finish
from .systems.water.imported import imported_site
from .systems.water.water_review import review_mains, state_mains_basis

# What a rising main would only repeat of its sewer's assumptions.
_SAID_OF_THE_SEWER = ("peak_demand", "network_snap_m", "network_straight_m", "ground_frost_depth_m", "trench", "prices")


def run(settings: Settings, progress: Progress, command: str = "design") -> Report:
    """`command` is "design", or "check" to keep the given sizes and levels."""
    try:
        if settings.system is None and settings.input.file and settings.from_model and not is_swmm(settings.input.file):
            settings = replace(settings, system="water")
        if settings.system is None and settings.service.sections:
            settings = replace(settings, system="service")
        job = _Run(settings, progress, command)
        if settings.system == "service":
            return job.service()
        return job.sewer() if settings.regime == "gravity" else job.mains()
    except InputError as error:
        error.lang = settings.lang
        raise


@dataclass(frozen=True)
class _Run:
    settings: Settings
    progress: Progress
    command: str
    notes: Notes = field(default_factory=Notes)
    worked_out: dict[str, object] = field(default_factory=dict)
    surfaces: list[Surface | None] = field(default_factory=list)

    def sewer(self) -> Report:
        settings, notes, progress = self.settings, self.notes, self.progress
        criteria = load_criteria(settings)
        if self.command == "check" and settings.from_model:
            assert settings.input.file
            with progress.stage("read"):
                built, criteria, frame = from_model(read_swmm(settings.input.file), criteria, settings, notes)
            with progress.stage("design"):
                sewer = judge_built(built, criteria, settings, notes)
            return self._report(sewer, frame)
        survey = self._survey()
        frame = survey.alignment.frame
        if self.command == "check":
            with progress.stage("design"):
                sewer = judge_built(from_layers(survey, criteria, settings, notes), criteria, settings, notes)
            return self._report(sewer, frame)
        with progress.stage("build"):
            drainage = drain(survey.route, survey.ground.finished, survey.ground.at_node, frame, notes)
        with progress.stage("design"):
            sewer, task = Planner(survey, drainage, criteria, settings, notes).design(progress.advance)
        if task.gravity.all():
            return self._report(sewer, frame)
        pumped = _Run(rising_settings(settings), progress, self.command)
        with progress.stage("design"):
            sewer, mains = design_rising_mains(sewer, task, survey, pumped.notes, progress.advance)
        return _with_rising_mains(self._report(sewer, frame), pumped._report(mains, frame))

    def mains(self) -> Report:
        settings, notes, progress, keep = self.settings, self.notes, self.progress, self.command == "check"
        criteria = load_pressure_criteria(settings)
        if not settings.from_model:
            survey = self._survey()
            with progress.stage("design"):
                mains = design_drawn(Drawn(survey, criteria, settings, notes), keep, notes, progress.advance)
            return self._report(mains, survey.alignment.frame)
        assert settings.input.file
        with progress.stage("read"):
            model = read_model(settings.input.file, notes)
        with progress.stage("build"):
            site, frame = imported_site(model, criteria, settings, keep, notes)
        with progress.stage("design"):
            method = None if keep else choose_method(site, settings)
            size = choose_sizes(site, method, progress.advance) if method else site.permitted.argmax(axis=1)
            mains = finish(site, size, method, settings, notes)
        return self._report(mains, frame)

    def service(self) -> Report:
        settings, notes = self.settings, self.notes
        criteria = load_pressure_criteria(settings)
        with self.progress.stage("read"):
            links = read_links(settings, notes)
        with self.progress.stage("design"):
            service = design_service(links, criteria, settings, self.command == "check", notes)
        return self._report(service, links.frame)

    def _survey(self) -> Survey:
        survey = take_survey(self.settings, self.progress, self.notes)
        read = survey.alignment
        self.worked_out.update(
            {"input.layers": read.layers, "input.node_layers": read.node_layers, "input.units": read.units}
        )
        self.worked_out["terrain.layers"] = survey.surface and survey.surface.layers
        self.surfaces.append(survey.surface)
        return survey

    def _report(self, network: Sewer | Mains | Service, frame: Frame) -> Report:
        settings, notes, lang = self.settings, self.notes, resolve_language(self.settings.lang)
        with self.progress.stage("check"):
            if isinstance(network, Sewer):
                state_sewer_basis(network, settings, self.command == "design", notes)
                found, rules, law = review_sewer(network, notes), network.criteria.rules, network.criteria.law
                own: dict[str, object] = {"law": law.name, "gravity.manning_n": law.manning_n}
            elif isinstance(network, Service):
                state_service_basis(network, settings, notes)
                found, rules = review_service(network, notes), network.criteria.rules
                own = {"law": network.connection.law.name}
            else:
                state_mains_basis(network, settings, notes)
                found, rules, own = review_mains(network, notes), network.site.criteria.rules, _taken_for(network)
            quantities = measure(network, settings)
        worked_out = {
            **self.worked_out,
            **own,
            "system": settings.chosen_system,
            "catalog": network.works.catalog.name,
            "rules": rules.name,
            "lang": lang,
            "input.crs": frame.own.to_string()[:80] if frame.own else None,
            "ground.min_cover_m": rules["min_cover_m"].strictest,
        }
        return Report(
            settings=settings,
            command=self.command,
            lang=lang,
            frame=frame,
            network=network,
            quantities=quantities,
            findings=found.gravest_first,
            reach_status=found.reach_status,
            node_status=found.node_status,
            assumptions=notes.assumptions,
            worked_out={key: value for key, value in worked_out.items() if value},
            seconds=self.progress.seconds,
            surface=next(iter(self.surfaces), None),
        )


def _taken_for(mains: Mains) -> dict[str, object]:
    criteria = mains.site.criteria
    limits = ("max_velocity_ms",) if criteria.force_main else ("min_pressure_m", "max_pressure_m", "max_velocity_ms")
    return {
        **{f"pressure.{key}": criteria.limit(key) for key in limits},
        "law": mains.operation.system.law.name,
        "pressure.local_losses": "fittings" if criteria.by_fittings else None,
        "pressure.method": mains.method and ("economic" if mains.method.economic_factor else "least_cost"),
    }


def _with_rising_mains(sewer: Report, mains: Report) -> Report:
    findings = sorted(sewer.findings + mains.findings, key=lambda remark: SEVERITIES.index(remark.severity))
    said = [
        Message("assumptions.of_rising_mains", text=each)
        for each in mains.assumptions
        if each.key.partition(".")[2] not in _SAID_OF_THE_SEWER
    ]
    return replace(sewer, findings=findings, assumptions=sewer.assumptions + said, rising=replace(mains, findings=[]))
