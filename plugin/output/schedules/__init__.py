"""The calculation tables, as columns that any back end can show."""

from ...network.columns import Schedule, assumptions, findings
from ...network.model import Report
from ...systems.service.finished_service import Service
from ...systems.service.service_schedules import service_schedules
from ...systems.sewer.sewer_schedules import gravity_schedules
from ...systems.water.finished_mains import Mains
from ...systems.water.water_schedules import pressure_schedules
from .construction import earthworks, setting_out, specification


def schedules(report: Report) -> dict[str, Schedule]:
    """By title."""
    network = report.network
    if isinstance(network, Service):
        own = service_schedules(report, network)
    else:
        own = pressure_schedules(report, network) if isinstance(network, Mains) else gravity_schedules(report, network)
    titled = {report.say(f"schedules.sheet_{key}"): each for key, each in own.items()}
    if (rising := report.rising) and isinstance(rising.network, Mains):
        for key, each in pressure_schedules(rising, rising.network).items():
            titled[report.say("schedules.of_rising_mains", title=report.say(f"schedules.sheet_{key}"))] = each
    makers = setting_out, earthworks, specification, findings, assumptions
    last = {maker.__name__: maker(report) for maker in makers[2 * isinstance(network, Service) :]}
    return titled | {report.say(f"schedules.sheet_{key}"): each for key, each in last.items()}
