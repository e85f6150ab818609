"""The assumptions that every system states."""

from ..base.i18n import Message
from ..base.notes import Notes
from ..network.pipework import Pipework
from ..settings.schema import DECLARED, Settings
from ..site.surroundings import Surroundings


def state_catalog(works: Pipework, notes: Notes, no_wall_key: str) -> None:
    catalog = works.catalog
    notes.assume("catalog", name=catalog.name, title=catalog.title, source=catalog.source)
    used = [catalog.pipes[size] for size in works.lengths_by_size()]
    for pipe in used:
        if pipe.source != catalog.source and pipe.source.status in ("assumed", "unconfirmed"):
            notes.assume("pipe_source", name=pipe.name, source=pipe.source)
    if bare := [pipe.name for pipe in used if pipe.od_mm == pipe.bore_mm]:
        notes.assume(no_wall_key, names=bare)


def state_defaults(settings: Settings, notes: Notes, sections: tuple[str, ...]) -> None:
    for declared in DECLARED.values():
        if declared.assumed and declared.key.startswith(sections) and declared.value_in(settings) == declared.default:
            notes.assume(declared.key.replace(".", "_"), value=declared.default)


def state_costs(works: Pipework, site: Surroundings, settings: Settings, notes: Notes, pipes_only: bool) -> None:
    trench = settings.trench
    if pipes_only:
        notes.assume("model_cost")
    else:
        sand = {"bedding": trench.bedding_m, "surround": trench.surround_m}
        sides = Message("terms.sides_as_given", slope=trench.side_slope)
        if trench.shored:
            sides = Message("terms.sides_shored")
        elif site.soils.is_known:
            key = "terms.sides_by_depth" if trench.side_slope else "terms.sides_by_soil"
            sides = Message(key, depth=trench.sloped_to_m, slope=trench.side_slope)
        notes.assume("trench", clearance=trench.clearance_m, pit=trench.pit_clearance_m, sides=sides, **sand)
        if len(site.paved(works.graph).edge):
            notes.assume("paving", beyond=trench.paving_beyond_m)
    notes.assume("prices", currency=settings.prices.currency)
    used = (works.catalog.pipes[size] for size in works.lengths_by_size())
    if unpriced := [pipe.name for pipe in used if pipe.price_per_m is None]:
        notes.assume("no_price", names=unpriced)
