"""One run, from settings to a checked design."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from .base.errors import InputError
from .base.i18n import Whole
from .base.notes import Notes, Remark
from .base.progress import Progress
from .network.finishing import fitted, with_clearances
from .network.model import Design, Network
from .output.exchange.moge import missing_settings
from .readers.account import account_of
from .readers.inp.swmm_file import is_swmm
from .readers.members import member_settings
from .readers.sources import Sources
from .settings.schema import Settings
from .site.ensemble import read_several
from .systems.job import Job
from .systems.service.service_run import run_service
from .systems.sewer.sewer_run import run_sewer
from .systems.together import Done, Together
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
        if settings.networks and not (len(settings.networks) == 1 and settings.from_model):
            sources = Sources()
            with progress.stage("read"):
                drawn, scene = read_several(settings, sources, command)
            done = Together(drawn, scene, _run_system, progress, command).laid()
        else:
            job = Job(member_settings(settings)[0] if settings.networks else _with_system(settings), progress, command)
            done, sources = [Done(job, _run_system(job))], job.sources
        first = done[0].job
        unread = account_of(settings, sources, [(each.job.settings, each.job.notes) for each in done])
    except InputError as error:
        error.lang = settings.lang
        raise

    frame = done[0].networks[0].frame
    with progress.stage("check"):
        networks = [replace(network, frame=frame) for each in done for network in each.networks]
        networks = with_clearances(fitted(networks, first.utilities), first.utilities)
    networks[0] = networks[0].with_remarks([*remarks, *unread])
    worked_out: dict[str, object] = {
        "lang": networks[0].lang,
        "input.crs": frame.own.to_string()[:80] if frame.own else None,
    }
    if not settings.networks:
        settings, worked_out = first.settings, first.worked_out | worked_out | {"system": first.settings.chosen_system}
    taken = {key: value for key, value in worked_out.items() if value}
    surface = first.scene.natural if first.scene else None
    return _for_the_reviewer(
        Design(settings, frame, command, networks, taken, progress.seconds, surface, first.utilities)
    )


def _for_the_reviewer(design: Design) -> Design:
    """With a warning if the model is to carry properties that the user has not given."""
    settings, notes = design.settings, Notes()
    if settings.ifc.profile == "moge" and "ifc" in settings.output.only and (keys := missing_settings(design)):
        notes.remark("warning", "ifc_missing", keys=Whole(keys))
    return replace(design, networks=[design.leading.with_remarks(notes.remarks), *design.networks[1:]])


def _run_system(job: Job) -> list[Network]:
    return _SYSTEMS[job.settings.chosen_system](job)


def _with_system(settings: Settings) -> Settings:
    """An EPANET model, or a table of sections, tells its own system."""
    if settings.system is None and settings.input.file and settings.from_model and not is_swmm(settings.input.file):
        return replace(settings, system="water")
    if settings.system is None and settings.service.sections:
        return replace(settings, system="service")
    return settings
