"""The settings of each network of a site: the site's, under its own."""

from dataclasses import replace
from pathlib import Path

from hydro_core.gravity.laws import LAW_NAMES as GRAVITY_LAWS

from ..base.errors import InputError
from ..settings import marks
from ..settings.options import assigned
from ..settings.schema import DECLARED, Member, Settings
from .catalog_files import load_rules, regime_of_catalog

TAKE_PEOPLE = ("sewer", "water")
_SAID_BY_A_MARK = ("system", "input.layers", "drawing.mark")


def member_settings(site: Settings) -> list[Settings]:
    """A catalogue, rules, law or total flow of the site's is for those networks that can use it, if any can."""
    for key in (key for key in _SAID_BY_A_MARK if DECLARED[key].value_in(site)):
        raise InputError("beside_networks", key=key)
    members = [assigned(site, [("system", _system(each)), ("drawing.mark", each.mark)]) for each in site.networks]
    regimes = {each.regime for each in members}
    for key, regime in _regimes(site).items() if len(regimes) > 1 else ():
        members = [each if each.regime == regime else assigned(each, [(key, None)]) for each in members]
    if any(each.system in TAKE_PEOPLE for each in members):
        no_flow = [("loads.total_flow_ls", 0.0)]
        members = [each if each.system in TAKE_PEOPLE else assigned(each, no_flow) for each in members]
    if len(members) > 1:
        prefix = site.network.node_prefix
        members = [assigned(each, [("network.node_prefix", f"{each.drawing.mark}.{prefix}")]) for each in members]
    members = [assigned(each, own.values) for each, own in zip(members, site.networks, strict=True)]
    for each in members:
        if each.system == "service" or (each.from_model and len(members) > 1):
            raise InputError("not_on_a_site", mark=each.drawing.mark)
    return members


def with_mains_of(sewer: Settings, mains: Settings) -> Settings:
    """A sewer that designs a force main as its own rising mains."""
    pressure = replace(mains.pressure, catalog=mains.catalog or mains.pressure.catalog)
    return replace(sewer, pressure=pressure, thrust=mains.thrust, strength=mains.strength)


def _system(member: Member) -> object:
    if system := dict(member.values).get("system") or marks.system_of(member.mark):
        return system
    raise InputError("unknown_mark", mark=member.mark)


def _regimes(site: Settings) -> dict[str, str]:
    if isinstance(site.catalog, Path) and site.catalog.suffix.lower() != ".toml":
        raise InputError("whose_catalog", path=site.catalog, mark=site.networks[0].mark)
    found = {
        "catalog": site.catalog and regime_of_catalog(site.catalog),
        "rules": site.rules and load_rules(site.rules).regime,
        "law": site.law and ("gravity" if site.law in GRAVITY_LAWS else "pressure"),
    }
    return {key: regime for key, regime in found.items() if regime}
