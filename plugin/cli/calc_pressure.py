"""`pipeplan calc pressure`, `thrust` and `strength`, and `pipeplan table pressure`."""

import json
import math
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from hydro_core.catalog import BORE_RANGE_MM, Catalog, Pipe
from hydro_core.pressure.laws import PressureLaw, full_area
from hydro_core.pressure.strength import pvc_strength
from hydro_core.pressure.thrust import axial_thrust, bend_thrust, block_size

from ..base.errors import InputError
from ..base.i18n import Message, word
from ..readers.catalog_files import load_catalog
from ..settings.basis import burial_of, burial_texts, choose_pressure_law, footing_of, law_text
from ..settings.kinds import Choice, Number
from ..settings.options import changed
from ..settings.schema import DECLARED, SYSTEMS, Settings
from .calc_gravity import pipes_of_size
from .console import Console
from .design_command import EXIT_VIOLATIONS
from .localised import Command, option

_NUMBERS = {
    "bore_mm": Number(*BORE_RANGE_MM),
    "od_mm": Number(*BORE_RANGE_MM),
    "second_od_mm": Number(*BORE_RANGE_MM),
    "wall_mm": Number(0.5, 500),
    "flow_ls": Number(0, 1e6),
    "length_m": Number(0, 1e7),
    "angle_deg": Number(0, 180),
    "pressure_mpa": Number(0, 20),
    "height_m": Number(0.05, 20),
    "depth_m": Number(0.2, 50),
}
# Options that are settings, by the setting's key.
_HYDRAULIC = ("catalog", "law", "pressure.temperature_c", "pressure.roughness_mm", "pressure.hazen_c")
_THRUST = ("thrust.soil_bearing_kpa", "thrust.safety_factor")
_STRENGTH = tuple(key for key in DECLARED if key.startswith("strength."))
_FITTINGS = ("bend", "tee", "cap", "reducer")
_TABLE_VELOCITIES = (0.2, 3.0)
_ROUND_FLOWS = (1, 1.2, 1.4, 1.6, 1.8, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9)


def commands(console: Console) -> tuple[list[Command], Command]:
    def command(key: str, callback: Any, numbers: tuple[str, ...], keys: tuple[str, ...], *more: Any) -> Command:
        own = [option(console, name, metavar=name.rpartition("_")[2].upper()) for name in numbers]
        settings = [option(console, each.rpartition(".")[2], DECLARED[each].text_key, metavar="VALUE") for each in keys]
        return Command(
            console, key, partial(callback, console), [*own, *more, *settings, option(console, "json", is_flag=True)]
        )

    flows = option(console, "flow_ls", "cli.flows", metavar="L_S", multiple=True)
    fitting = option(console, "fitting", metavar="|".join(_FITTINGS))
    return [
        command("calc_pressure", _pressure, ("bore_mm", "od_mm", "wall_mm", "flow_ls", "length_m"), _HYDRAULIC),
        command(
            "calc_thrust", _thrust, ("od_mm", "angle_deg", "second_od_mm", "pressure_mpa", "height_m"), _THRUST, fitting
        ),
        command("calc_strength", _strength, ("od_mm", "wall_mm", "depth_m", "pressure_mpa"), _STRENGTH),
    ], command("table_pressure", _table, ("od_mm",), _HYDRAULIC, flows)


def _settings(given: Mapping[str, object], keys: tuple[str, ...]) -> Settings:
    return changed(Settings(), {key: given[key.rpartition(".")[2]] for key in keys}, Path.cwd())


def _optional(given: Mapping[str, object], name: str) -> float | None:
    return None if given[name] is None else _NUMBERS[name]("--" + name.replace("_", "-"), given[name])


def _required(given: Mapping[str, object], name: str) -> float:
    if (value := _optional(given, name)) is None:
        raise InputError("option_needed", option="--" + name.replace("_", "-"))
    return value


def _wall(given: Mapping[str, object], od_mm: float) -> float:
    if (wall := _required(given, "wall_mm")) >= od_mm / 3:
        raise InputError("range", key="--wall-mm", value=wall, low=0.5, high=round(od_mm / 3, 1))
    return wall


def _basis(given: Mapping[str, object]) -> tuple[Catalog, PressureLaw, Message]:
    settings = _settings(given, _HYDRAULIC)
    catalog = load_catalog(settings.catalog or SYSTEMS["water"], "pressure")
    law = choose_pressure_law(catalog, settings)
    return catalog, law, law_text(law, settings.pressure.temperature_c)


def _answer(
    console: Console, given: Mapping[str, object], key: str, answer: Mapping[str, object], *notes: Message
) -> None:
    texts = [note.text(console.lang) for note in notes]
    console.print(
        json.dumps({**answer, "assumptions": texts})
        if given["json"]
        else "\n".join([console.say(key, **answer), *texts])
    )


def _running(law: PressureLaw, bore_mm: float, flow_ls: float) -> dict[str, float]:
    velocity, gradient = flow_ls / 1000 / full_area(bore_mm / 1000), law.gradient(bore_mm / 1000, flow_ls / 1000)
    return {"bore_mm": bore_mm, "flow_ls": flow_ls, "velocity_ms": float(velocity), "gradient": float(gradient)}


def _pressure(console: Console, **given: str | None) -> int:
    catalog, law, method = _basis(given)
    bore_mm, od_mm = _optional(given, "bore_mm"), _optional(given, "od_mm")
    if (bore_mm is None) == (od_mm is None) or (bore_mm and given["wall_mm"]):
        raise InputError("calc_size")
    if od_mm and given["wall_mm"]:
        bore_mm = round(od_mm - 2 * _wall(given, od_mm), 6)
    elif od_mm and len(pipes := pipes_of_size(catalog, str(od_mm))) > 1:
        raise InputError("which_wall", od=od_mm, walls=[round((pipe.od_mm - pipe.bore_mm) / 2, 2) for pipe in pipes])
    figures, length = (
        _running(law, bore_mm or pipes[0].bore_mm, _required(given, "flow_ls")),
        _optional(given, "length_m"),
    )
    loss = None if length is None else figures["gradient"] * length
    answer = {
        "law": law.name,
        **figures,
        "gradient_mm_m": 1000 * figures["gradient"],
        "length_m": length,
        "headloss_m": loss,
    }
    _answer(console, given, "cli.calc_pressure" if length is None else "cli.calc_pressure_loss", answer, method)
    return 0


def _thrust(console: Console, **given: str | None) -> int:
    od, pressure = _required(given, "od_mm") / 1000, _required(given, "pressure_mpa") * 1e6
    implied = "bend" if given["angle_deg"] else "reducer" if given["second_od_mm"] else None
    if (fitting := Choice(_FITTINGS)("--fitting", given["fitting"]) if given["fitting"] else implied) is None:
        raise InputError("option_needed", option="--angle-deg, --fitting")
    if fitting == "bend":
        force = bend_thrust(od, pressure, _required(given, "angle_deg"))
    elif fitting == "reducer":
        force = abs(axial_thrust(od, pressure) - axial_thrust(_required(given, "second_od_mm") / 1000, pressure))
    else:
        branch = _optional(given, "second_od_mm") if fitting == "tee" else None
        force = axial_thrust(branch / 1000 if branch else od, pressure)
    settings = _settings(given, _THRUST)
    footing = footing_of(settings)
    built, height, thickness = block_size(force, 0, od, footing, _optional(given, "height_m"))
    answer = {
        "fitting": fitting,
        "force_kn": force / 1000,
        "area_m2": footing.area(force),
        "width_m": footing.area(force) / height,
        "height_m": height,
        "built_width_m": built,
        "thickness_m": thickness,
        "volume_m3": built * height * thickness,
    }
    soil = Message("assumptions.thrust", bearing=settings.thrust.soil_bearing_kpa, safety=footing.safety)
    _answer(console, given, "cli.calc_thrust", answer, soil)
    return 0


def _strength(console: Console, **given: str | None) -> int:
    settings, od = _settings(given, _STRENGTH), _required(given, "od_mm")
    sizes = od / 1000, _wall(given, od) / 1000, _required(given, "depth_m"), _required(given, "pressure_mpa")
    pipe = pvc_strength(*sizes, burial_of(settings))
    answer = {
        "load_mpa": float(pipe.load),
        "stiffness_mpa": float(pipe.stiffness),
        "rounding": float(pipe.rounding),
        "ovality": float(pipe.ovality),
        "strength_usage": float(pipe.usage),
        "buckling_load_mpa": float(pipe.squeeze),
        "buckling_resistance_mpa": float(pipe.resistance),
        "ok": bool(pipe.sound),
    }
    verdict = Message("cli.calc_sound" if pipe.sound else "cli.calc_unsound")
    _answer(console, given, "cli.calc_strength", answer, verdict, *burial_texts(settings))
    return 0 if pipe.sound else EXIT_VIOLATIONS


def _flows_for(pipe: Pipe) -> list[float]:
    low, high = (1000 * velocity * float(full_area(pipe.bore_mm / 1000)) for velocity in _TABLE_VELOCITIES)
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    return [flow for power in decades for each in _ROUND_FLOWS if low <= (flow := round(each * 10.0**power, 9)) <= high]


def _table(console: Console, flow_ls: tuple[str, ...], **given: str | None) -> int:
    catalog, law, method = _basis(given)
    flows, rows = [_required({"flow_ls": text}, "flow_ls") for text in flow_ls], []
    lines = [f"{word(catalog.title, console.lang)}. {method.text(console.lang)}"]
    for pipe in pipes_of_size(catalog, given["od_mm"]) if given["od_mm"] else catalog.pipes:
        lines += ["", console.say("cli.table_pressure_pipe", name=pipe.name, od=pipe.od_mm, bore=pipe.bore_mm)]
        lines.append(f"{'q':>9}{'v':>8}{'1000i':>11}")
        for flow in flows or _flows_for(pipe):
            row = _running(law, pipe.bore_mm, flow)
            rows.append({"pipe": pipe.name, "od_mm": pipe.od_mm, **row})
            cells = ((flow, "g", 9), (row["velocity_ms"], ".2f", 8), (1000 * row["gradient"], ".3f", 11))
            lines.append("".join(f"{word(value, console.lang, spec):>{width}}" for value, spec, width in cells))
    console.print(json.dumps(rows) if given["json"] else "\n".join(lines))
    return 0
