"""`pipeplan calc gravity` and `pipeplan table gravity`: one part-full pipe, and a handbook's page."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hydro_core.arrays import floats
from hydro_core.catalog import BORE_RANGE_MM, Catalog, Pipe
from hydro_core.gravity.laws import GravityLaw, mean_velocity

from ..base.errors import InputError
from ..base.i18n import Message, word
from ..readers.catalog_files import load_catalog
from ..settings.basis import choose_law
from ..settings.kinds import Number
from ..settings.schema import DECLARED, SYSTEMS
from .console import Console
from .design_command import EXIT_VIOLATIONS
from .localised import Command, option

_SLOPE, _FILLING, _FLOW, _SIZE = Number(1e-6, 1), Number(0.001, 1), Number(1e-6, 1e6), Number(*BORE_RANGE_MM)
_TABLE_SLOPES = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 20, 25, 30, 40, 50, 70, 100)  # per mille
_TABLE_FILLINGS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)


def commands(console: Console) -> tuple[Command, Command]:
    shared = [
        option(console, "catalog", "settings.catalog", metavar="NAME|FILE"),
        option(console, "law", "settings.law", metavar="NAME"),
        option(console, "n", metavar="N"),
        option(console, "od_mm", metavar="MM"),
    ]
    as_json = option(console, "json", is_flag=True)
    one = [
        option(console, name, metavar=unit)
        for name, unit in (("bore_mm", "MM"), ("slope", "M/M"), ("flow_ls", "L_S"), ("filling", "H/D"))
    ]
    many = [
        option(console, name, f"cli.{name}s", metavar=unit, multiple=True)
        for name, unit in (("slope", "M/M"), ("filling", "H/D"))
    ]
    return (
        Command(console, "calc_gravity", partial(_calc, console), [*shared, *one, as_json]),
        Command(console, "table_gravity", partial(_table, console), [*shared, *many, as_json]),
    )


def _basis(catalog: str | None, law: str | None, n: str | None) -> tuple[Catalog, GravityLaw]:
    def parsed(key: str, flag: str, value: str | None) -> Any:
        return None if value is None else DECLARED[key].kind(flag, value, Path.cwd())

    which, name, roughness = (
        parsed("catalog", "--catalog", catalog),
        parsed("law", "--law", law),
        parsed("gravity.manning_n", "--n", n),
    )
    pipes = load_catalog(which or SYSTEMS["sewer"])
    return pipes, choose_law(pipes, name or ("manning" if roughness and not catalog else None), roughness)


def _number(kind: Number, flag: str, text: str | None) -> float | None:
    return None if text is None else kind(flag, text)


def pipes_of_size(catalog: Catalog, od_mm: str) -> list[Pipe]:
    od = _SIZE("--od-mm", od_mm)
    if found := [pipe for pipe in catalog.pipes if pipe.od_mm == od]:
        return found
    sizes = [pipe.od_mm for pipe in catalog.pipes]
    raise InputError("no_size", place="--od-mm", od=od, catalog=catalog.name, sizes=sizes)


def _law_text(law: GravityLaw) -> Message:
    return Message(f"assumptions.law_{law.name}", n=law.manning_n)


def _calc(console: Console, **given: str | None) -> int:
    catalog, law = _basis(given["catalog"], given["law"], given["n"])
    bore_mm = _number(_SIZE, "--bore-mm", given["bore_mm"])
    if (bore_mm is None) == (given["od_mm"] is None):
        raise InputError("calc_size")
    bore = (bore_mm or pipes_of_size(catalog, given["od_mm"] or "")[0].bore_mm) / 1000
    slope, filling = (_number(_SLOPE, "--slope", given["slope"]), _number(_FILLING, "--filling", given["filling"]))
    flow_ls = _number(_FLOW, "--flow-ls", given["flow_ls"])
    if slope and flow_ls and not filling:
        filling = float(law.filling(bore, slope, flow_ls / 1000))
    elif slope and filling and not flow_ls:
        flow_ls = float(law.flow(bore, slope, filling)) * 1000
    elif flow_ls and filling and not slope:
        slope = float(law.slope(bore, flow_ls / 1000, filling))
    else:
        raise InputError("calc_two_of_three")
    capacity_ls = float(law.capacity(bore, slope)) * 1000
    over = flow_ls > capacity_ls * (1 + 1e-9)
    answer = {
        "law": law.name,
        "n": law.manning_n,
        "bore_mm": round(bore * 1000, 6),
        "slope": slope,
        "flow_ls": flow_ls,
        "filling": filling,
        "velocity_ms": float(mean_velocity(bore, flow_ls / 1000, filling)),
        "capacity_ls": capacity_ls,
        "over_capacity": over,
    }
    if given["json"]:
        console.print(json.dumps(answer))
    else:
        console.print(console.say("cli.calc_answer", **answer, method=_law_text(law)))
        if over:
            console.print(console.say("cli.calc_over_capacity"))
    return EXIT_VIOLATIONS if over else 0


def _table(console: Console, slope: tuple[str, ...], filling: tuple[str, ...], **given: str | None) -> int:
    catalog, law = _basis(given["catalog"], given["law"], given["n"])
    slopes = floats([_SLOPE("--slope", text) for text in slope] or [each / 1000 for each in _TABLE_SLOPES])  # type: ignore[arg-type]
    fillings = floats([_FILLING("--filling", text) for text in filling] or _TABLE_FILLINGS)  # type: ignore[arg-type]
    rows = []
    if not given["json"]:
        console.print(f"{word(catalog.title, console.lang)}. {_law_text(law).text(console.lang)}")
    for pipe in pipes_of_size(catalog, given["od_mm"]) if given["od_mm"] else catalog.pipes:
        arguments = pipe.bore_mm / 1000, slopes[:, None], fillings
        flows, velocities = law.flow(*arguments) * 1000, law.velocity(*arguments)
        if given["json"]:
            size = {"pipe": pipe.name, "od_mm": pipe.od_mm, "bore_mm": pipe.bore_mm}
            for i, j in np.ndindex(flows.shape):
                rows.append(
                    {
                        **size,
                        "slope": slopes[i],
                        "filling": fillings[j],
                        "flow_ls": flows[i, j],
                        "velocity_ms": velocities[i, j],
                    }
                )
            continue
        console.print("\n" + console.say("cli.table_pipe", name=pipe.name, od=pipe.od_mm, bore=pipe.bore_mm))
        width = len(f"{flows.max():.2f}") + 2
        console.print(f"{'h/d':<7}" + "".join(f"{word(h, console.lang, 'g'):>{width + 3}}   " for h in fillings))
        console.print(f"{'i':<7}" + f"{'q':>{width}}{'v':>6}" * len(fillings))
        for i, row_slope in enumerate(slopes):
            cells = (
                f"{word(q, console.lang, '.2f'):>{width}}{word(v, console.lang, '.2f'):>6}"
                for q, v in zip(flows[i], velocities[i], strict=True)
            )
            console.print(f"{word(row_slope, console.lang, 'g'):<7}" + "".join(cells))
    if given["json"]:
        console.print(json.dumps(rows))
    return 0
