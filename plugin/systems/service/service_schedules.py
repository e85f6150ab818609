"""The schedules of a service connection."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hydro_core.service.devices import FIXTURES, METRES_PER_MPA

from ...network.columns import Column, Schedule
from ...network.model import Context
from ...readers.device_words import device_title
from .finished_service import Service

_NONE = math.nan
_COLUMNS = {
    "reach": (None, 11),
    "item": (None, 30),
    "flow_l_min": (1, 11),
    "size": (None, 11),
    "velocity": (2, 11),
    "gradient": (1, 11),
    "length": (2, 11),
    "headloss": (2, 11),
    "rise": (2, 11),
    "own_head": (2, 11),
    "needed_head": (2, 12),
    "remark": (None, 14),
}


def service_schedules(context: Context, service: Service) -> dict[str, Schedule]:
    return {"heads": _head_table(context, service), "equipment": _main_figures(context, service)}


def _head_table(context: Context, service: Service) -> Schedule:
    """The guide's table: from each fixture back to the main, a branch before the section that feeds it."""
    rows, governing = [], set(service.heads.governing)
    for section in reversed(range(len(service.works.size))):
        head, remark = 0.0, context.say("service.governs") * (section in governing)
        for item, *figures, loss, rise in _steps(context, service, section):
            own = np.nansum([loss, rise])
            head = head + own if item[1] is None else item[1]
            flow = 60000 * service.works.flow[section]
            shown = own if item[1] is None else _NONE
            rows.append((service.works.reach_ids[section], item[0], flow, *figures, loss, rise, shown, head, remark))
    columns = zip(_COLUMNS.items(), zip(*rows, strict=True), strict=True)
    return Schedule([Column(heading, values, *look) for (heading, look), values in columns])


def _steps(context: Context, service: Service, section: int) -> Iterator[tuple[Any, ...]]:
    """Rows of a name with the head that it sets, if it does; size, velocity, gradient, length, loss and rise."""
    own, works, blank = service.connection, service.works, (_NONE,) * 6
    node, start = works.node_ids[section + 1], service.heads.at_end[section]
    if own.children[section] or start:
        key = "branches" if len(own.children[section]) > 1 else "at_node" if own.children[section] else "free_head"
        yield (context.say(f"service.{key}", node=node), start), *blank
    if service.boosted[section]:
        yield (context.say("service.suction"), 0.0), *blank
    pipe, flow = works.pipe(section), own.flow[section]
    gradient = float(own.law.gradient(pipe.bore_mm / 1000, flow))
    losses = [each for each in own.losses(section, works.size[section]) if each.device.kind not in ("tank", "booster")]

    def devices(at_end: bool) -> Iterator[tuple[Any, ...]]:
        for each in (each for each in losses if (each.device.kind in FIXTURES) == at_end):
            name = device_title(each.device.kind, context.lang) + f" × {each.device.count}" * (each.device.count != 1)
            yield (name, None), each.size_mm, _NONE, 1000 * each.gradient, each.length, each.head, _NONE

    yield from devices(True)
    for key, length, rise in (("pipe", own.length, own.rise[section]), ("equivalent", own.equivalent, _NONE)):
        if key == "pipe" or length[section]:
            figures = works.velocity[section], 1000 * gradient, length[section], gradient * length[section]
            yield (context.say(f"service.{key}"), None), pipe.nominal_mm, *figures, rise
    yield from devices(False)
    if own.extra_loss[section] and flow:
        yield (context.say("service.given_loss"), None), *blank[:4], own.extra_loss[section], _NONE


def _main_figures(context: Context, service: Service) -> Schedule:
    own, works, rows = service.connection, service.works, []

    def row(where: str, key: str, value: float, **values: object) -> None:
        rows.append((where, context.say(f"service.figure_{key}", **values), value))

    row(works.node_ids[0], "needed", service.heads.needed)
    if math.isfinite(service.main):
        row(works.node_ids[0], "main", service.main)
    if service.missing:
        row(works.node_ids[0], "missing", service.missing)
    for section, meter in own.meters.items():
        row(works.reach_ids[section], "meter", 3600 * own.flow[section], name=meter.name)
    for section, volume in service.tanks.items():
        row(works.node_ids[section + 1], "daily", own.daily[section])
        row(works.node_ids[section + 1], "tank", volume)
    for each in service.boosters:
        for key, value in (
            ("booster_flow", 1000 * each.flow),
            ("suction", each.suction),
            ("discharge", each.discharge),
            ("discharge_mpa", each.discharge / METRES_PER_MPA),
            ("total_head", each.total_head),
        ):
            row(works.node_ids[each.section + 1], key, value)
    where, what, figures = zip(*rows, strict=True)
    return Schedule([Column("element", where), Column("item", what, width=52), Column("value", figures, 2)])
