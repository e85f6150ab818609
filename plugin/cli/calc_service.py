"""`pipeplan calc service`: one pipe from the main to a tap."""

import json
from dataclasses import replace
from functools import partial

import numpy as np

from hydro_core.arrays import floats, ints
from hydro_core.catalog import BORE_RANGE_MM, Pipe
from hydro_core.pressure.laws import full_area
from hydro_core.rules import builtin_rules
from hydro_core.service.connection import Connection, Use
from hydro_core.service.devices import METRES_PER_MPA, meters

from ..base.errors import InputError
from ..base.i18n import Message
from ..readers.catalog_files import load_catalog
from ..readers.device_words import device_name, parse_devices
from ..settings.basis import choose_pressure_law, law_text
from ..settings.kinds import Number
from ..settings.schema import Settings
from .console import Console
from .design_command import EXIT_VIOLATIONS
from .localised import Command, option

_NUMBERS = {
    "pressure_mpa": Number(0.001, 20),
    "length_m": Number(0.01, 1e5),
    "rise_m": Number(-500, 500),
    "bore_mm": Number(*BORE_RANGE_MM),
    "flow_ls": Number(0.001, 1e4),
}


def command(console: Console) -> Command:
    numbers = [option(console, name, metavar=name.rpartition("_")[2].upper()) for name in _NUMBERS]
    more = [option(console, "devices", metavar="LIST"), option(console, "json", is_flag=True)]
    return Command(console, "calc_service", partial(_calc, console), [*numbers, *more])


def _calc(console: Console, **given: str | None) -> int:
    """Of the pressure, the size and the flow, two give the third."""
    mpa, length, rise, bore, flow = (
        given[name] and kind("--" + name.replace("_", "-"), given[name]) for name, kind in _NUMBERS.items()
    )
    if not length or sum(map(bool, (mpa, bore, flow))) < 2:
        raise InputError("calc_service")
    catalog, devices = load_catalog("service", "pressure"), parse_devices(given["devices"] or "", "--devices")
    if bore:
        catalog = replace(catalog, pipes=(Pipe("", float(bore), float(bore), float(bore), None, catalog.source),))
    if not flow:  # with no flow to choose it by, the meter is of the pipe's size
        like = min((each.size_mm for each in meters()), key=lambda each: abs(each - float(bore or 0)))
        devices = tuple(replace(x, size_mm=x.size_mm or like) if x.kind == "meter" else x for x in devices)
    law, none, main = choose_pressure_law(catalog, Settings()), floats([0]), float(mpa or np.nan) * METRES_PER_MPA
    lift = floats([float(rise or 0)])
    pipe = Connection(
        ints([-1]),
        floats([float(length)]),
        lift,
        none,
        none,
        none,
        ints([0]),
        none,
        none,
        [devices],
        catalog,
        law,
        Use(),
    )

    def drawing(flow_ls: float) -> Connection:
        return replace(pipe, draw=floats([flow_ls / 1000]))

    low, high = 0.0, 1e5
    for _ in range(0 if flow else 60):
        middle = (low + high) / 2
        low, high = (middle, high) if drawing(middle).loss[0, 0] + lift[0] <= main else (low, middle)
    pipe = drawing(float(flow or low))
    needed, velocity = pipe.loss[0] + lift, pipe.flow[0] / full_area(catalog.bore)
    fastest = builtin_rules(catalog.rules)["max_velocity_ms"].strictest
    size = int(next(iter(np.flatnonzero((needed <= main) & (velocity <= fastest))), len(needed) - 1))
    answer = {
        "bore_mm": catalog.pipes[size].bore_mm,
        "flow_ls": float(flow or low),
        "velocity_ms": float(velocity[size]),
        "gradient": float(law.gradient(catalog.bore[size], pipe.flow[0])),
        "needed_head_m": float(needed[size]),
        "needed_mpa": float(needed[size]) / METRES_PER_MPA,
        "missing_head_m": float(np.fmax(needed[size] - main, 0)),
        "meter": pipe.meters[0].name if pipe.meters else None,
    }
    notes = [Message("cli.calc_missing", **answer)] * bool(answer["missing_head_m"])
    notes += [Message("cli.calc_meter", **answer)] * bool(pipe.meters)
    for each in (each for each in pipe.losses(0, size) if np.isnan(each.head)):
        notes.append(Message("findings.no_length", reach=1, name=device_name(each.device.kind), size=each.size_mm))
    for each in (each for each in pipe.losses(0, size) if each.is_choked(pipe.flow[0])):
        notes.append(
            Message(
                "findings.device_small", reach=1, name=device_name(each.device.kind), size=each.size_mm, value=each.head
            )
        )
    notes += [law_text(law, 10), Message("assumptions.service_devices", head=0)]
    notes += [Message("assumptions.service_sizes", fastest=fastest)] * (not bore)
    texts = [each.text(console.lang) for each in notes]
    shown = "\n".join([console.say("cli.calc_service", **answer), *texts])
    console.print(json.dumps({**answer, "assumptions": texts}) if given["json"] else shown)
    return EXIT_VIOLATIONS if answer["missing_head_m"] else 0
