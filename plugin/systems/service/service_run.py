"""The stages of a service connection's run."""

from functools import partial

from ...base.i18n import resolve_language, say
from ...network.equipment import Equipment, Valve
from ...network.model import Network
from ...readers.catalog_files import catalog_and_rules
from ...readers.device_words import device_title
from ...settings.basis import pressure_criteria
from ..job import Job
from .finished_service import Service, design_service
from .links import read_links
from .service_description import ServiceDescription
from .service_review import review_service, state_service_basis


def run_service(job: Job) -> list[Network]:
    settings, notes = job.settings, job.notes
    criteria = pressure_criteria(settings, *catalog_and_rules(settings))
    with job.progress.stage("read"):
        links = read_links(settings, job.sources, notes)
    with job.progress.stage("design"):
        service = design_service(links, criteria, settings, job.checks, notes)
    with job.progress.stage("check"):
        state_service_basis(service, settings, notes)
        network = job.network(
            links.frame,
            review_service(service, notes),
            Equipment(valves=_devices(service, resolve_language(settings.lang))),
            service.connection.law.name,
            criteria.rules,
            lambda key: key == "max_velocity_ms",
            partial(ServiceDescription, service),
        )
    return [network]


def _devices(service: Service, lang: str) -> list[Valve]:
    """Each stands at the far end of its section."""
    own, works, found = service.connection, service.works, []
    for section, size in enumerate(works.size.tolist()):
        for each in own.losses(section, size):
            kind, label = each.device.kind, f"Ø{each.size_mm:g}"
            if kind == "meter" and section in own.meters:
                label = f"Ø{own.meters[section].name}"
            elif kind == "tank":
                label = say(lang, "service.volume", volume=service.tanks[section])
            name = device_title(kind, lang) if kind == "booster" else f"{device_title(kind, lang)} {label}"
            copies = each.device.count * own.copies[section]
            found.append(
                Valve(kind, section + 1, works.axis_at(section, 1), each.size_mm, name.strip(), copies, section)
            )
    return sorted(found, key=lambda valve: valve.name)
