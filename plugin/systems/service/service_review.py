"""A connection's findings and assumptions."""

import math

import numpy as np

from hydro_core.findings import flagged
from hydro_core.service.devices import METRES_PER_MPA

from ...base.i18n import Message
from ...base.notes import Notes
from ...network.review import Findings
from ...readers.device_words import device_name
from ...settings.basis import law_text
from ...settings.schema import Settings
from ..stating import state_catalog
from .finished_service import Service

_GUIDE = Message("service.guide")


def review_service(service: Service, notes: Notes) -> Findings:
    works, own, heads = service.works, service.connection, service.heads
    found, fastest = Findings(works, works.graph), service.criteria.rules["max_velocity_ms"]
    too_fast = works.velocity > fastest.strictest + 1e-9
    found.add_checked(list(flagged("max_velocity", too_fast, works.velocity, fastest.strictest, fastest.source)))
    last, figures = heads.governing[-1] + 1, {"needed": heads.needed, "mpa": heads.needed / METRES_PER_MPA}
    if service.missing > 1e-6:
        least = max(service.least_needed - service.main, 0)
        found.at_node(
            "violation", "head_missing", last, service.missing, 0.0, _GUIDE, main=service.main, least=least, **figures
        )
        found.mark("violation", heads.governing)
    else:
        code = "head_to_booster" if service.boosted[heads.governing].any() else "head_at_main"
        found.at_node("note", code, last, heads.needed, None, _GUIDE, **figures)
    for each in service.boosters:
        code = "booster_idle" if each.total_head <= 0 else "booster" if service.boosted.any() else "booster_needed"
        duty = {"flow": 1000 * each.flow, "discharge": each.discharge, "suction": each.suction}
        found.at_node("note", code, each.section + 1, each.total_head, None, _GUIDE, **duty)
    for section, volume in service.tanks.items():
        found.at_node("note", "tank_volume", section + 1, volume, None, _GUIDE, daily=own.daily[section])
    for section, meter in own.meters.items():
        flow, daily = own.flow[section], own.daily[section]
        over = max(meter.usage(flow, own.peak[section], daily, own.use.hours)) > 1 + 1e-9
        code = "meter_overloaded" if over else "meter_idle" if flow * 3600 < meter.flows[0] else "meter"
        found.on_reach(
            "note" if code == "meter" else "warning", code, section, flow * 3600, name=meter.name, daily=daily
        )
    for section, size in enumerate(works.size.tolist()):
        for loss in (each for each in own.losses(section, size) if each.is_choked(own.flow[section])):
            found.on_reach(
                "warning", "device_small", section, loss.head, name=device_name(loss.device.kind), size=loss.size_mm
            )
        for loss in (each for each in own.losses(section, size) if math.isnan(each.head)):
            neglected = loss.device.kind.endswith("bend")  # as in the guide's examples
            name = device_name(loss.device.kind)
            found.on_reach("note" if neglected else "warning", "no_length", section, name=name, size=loss.size_mm)
    found.add_remarks(notes, 0)
    return found


def state_service_basis(service: Service, settings: Settings, notes: Notes) -> None:
    own, use = service.connection, service.connection.use
    state_catalog(service.works, notes, "service_no_wall")
    notes.assumptions.append(law_text(own.law, settings.pressure.temperature_c))
    notes.assume("service_levels")
    notes.assume("service_devices", head=settings.service.free_head_m)
    if np.any(own.dwellings):
        notes.assume("simultaneity", share=use.simultaneity)
    if own.meters:
        notes.assume("meters", peak=Message(f"service.peak_{use.peak}"), hours=use.hours)
        if not all(own.daily[section] for section in own.meters):
            notes.assume("meters_no_volume")
    if service.tanks:
        notes.assume("tank", share=use.tank_share, hours=use.hours)
    notes.assume("service_cost", currency=settings.prices.currency)
