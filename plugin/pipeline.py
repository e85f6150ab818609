"""One run, from settings to a checked design."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from .base.errors import InputError
from .base.notes import Remark
from .base.progress import Progress
from .network.clashes import with_clashes
from .network.model import Design, Network
from .readers.account import account_of
from .readers.swmm_reader import is_swmm
from .settings.schema import Settings
from .systems.job import Job
from .systems.service.service_run import run_service
from .systems.sewer.sewer_run import run_sewer
from .systems.water.water_run import run_water

_SYSTEMS: dict[str, Callable[[Job], list[Network]]] = {
    "sewer": run_sewer,
    "storm": run_sewer,
    "water": run_water,
    "force-main": run_water,
    "service": run_service,
}


def run(settings: Settings, progress: Progress, command: str = "design", remarks: Sequence[Remark] = ()) -> Design:
    """`command` is "design", or "check" to keep the given sizes and levels. `remarks` are those on the options."""
    try:
        job = Job(_with_system(settings), progress, command)
        networks = _SYSTEMS[job.settings.chosen_system](job)
        unread = account_of(job.settings, job.sources, job.notes)
    except InputError as error:
        error.lang = settings.lang
        raise
    with progress.stage("check"):
        networks = with_clashes(networks, job.utilities)
    networks[0] = networks[0].with_remarks([*remarks, *unread])
    frame = networks[0].frame
    worked_out = job.worked_out | {
        "system": job.settings.chosen_system,
        "lang": networks[0].lang,
        "input.crs": frame.own.to_string()[:80] if frame.own else None,
    }
    taken = {key: value for key, value in worked_out.items() if value}
    return Design(job.settings, frame, command, networks, taken, progress.seconds, job.surface)


def _with_system(settings: Settings) -> Settings:
    """An EPANET model, or a table of sections, tells its own system."""
    if settings.system is None and settings.input.file and settings.from_model and not is_swmm(settings.input.file):
        return replace(settings, system="water")
    if settings.system is None and settings.service.sections:
        return replace(settings, system="service")
    return settings
