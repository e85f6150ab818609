"""The form's values as a run of the engine."""

from __future__ import annotations

import json
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException, QgsProject, QgsRasterLayer

from ..export import Snapshot, raster_file
from ..profile.pins import pin_settings
from ..run import Input, Run
from ..schema import SCHEMA, SYSTEMS, say
from .state import State, common_part, marks_of, own_part

_PRESSURE = ("water", "force-main")
# The rows that only some systems have.
ONLY_FOR = {
    "OUTFALL": ("sewer", "storm", "force-main"),
    "SOURCE": _PRESSURE,
    "SOURCE_HEAD": _PRESSURE,
    "PRESSURE_FIRE_FLOW_LS": ("water",),
    "STORM_Q20_LS_HA": ("storm",),
    "STORM_TOTAL_AREA_HA": ("storm",),
}
NUMBERS = {
    "TOTAL_FLOW": "loads.total_flow_ls",
    "PRESSURE_FIRE_FLOW_LS": "pressure.fire_flow_ls",
    "STORM_Q20_LS_HA": "storm.q20_ls_ha",
    "STORM_TOTAL_AREA_HA": "storm.total_area_ha",
    "GROUND_FROST_DEPTH_M": "ground.frost_depth_m",
}
_FILES = {
    "TERRAIN": "--terrain=",
    "FINISHED": "--finished-terrain=",
    "CROSSINGS": "--crossings=",
    "SITE": "--site=",
    "BOREHOLES": "--boreholes=",
}
# What a drawing's layer may be besides a network's lines, by the form's row, with the setting that names it.
ROLES = {
    "NODES": "input.node_layers",
    "TERRAIN": "terrain.layers",
    "FINISHED": "terrain.finished_layers",
    "CROSSINGS": "crossings.layers",
    "SITE": "site.layers",
    "BOREHOLES": "site.borehole_layers",
}
_LISTS = [each["key"] for each in SCHEMA["settings"] if each["is_list"]]


def design_run(networks: list[State]) -> Run:
    """Each of `networks` holds the site's part too. Raises `QgsProcessingException` for what is missing or mistyped."""
    site, run = common_part(networks[0]), Run(["design"])
    _add_site(run, site)
    for network, mark in zip(networks, marks_of(networks)):
        try:
            _add_network(run, site, own_part(network), mark if len(networks) > 1 else "")
        except QgsProcessingException as error:
            raise QgsProcessingException(f"{mark}: {error}" if len(networks) > 1 else str(error)) from None
    unclaimed = {role for role in site["roles"].values() if role in SYSTEMS} - {each["system"] for each in networks}
    for system in sorted(unclaimed) if site["drawing"] else ():
        raise QgsProcessingException(say("no_network_for", system=say(f"system_{system}")))
    return run


def _drawn(site: State, role: str) -> list[str]:
    return [name for name, own in site["roles"].items() if own == role and site["drawing"]]


def _add_site(run: Run, site: State) -> None:
    project, drawing = QgsProject.instance(), Path(QgsProject.instance().readPath(site["drawing"])).absolute()
    for row, prefix in _FILES.items():
        chosen = site["several"].get(row, [site["layers"].get(row, "")])
        layers = [layer for each in chosen if (layer := project.mapLayer(each))]
        for layer in layers:
            if isinstance(layer, QgsRasterLayer):
                run.files.append((prefix, raster_file(layer)))
            else:
                run.layers.append(Input(prefix, Snapshot.of_layer(layer), row not in ("TERRAIN", "FINISHED")))
        if _drawn(site, row) and not (row == "BOREHOLES" and layers):
            run.files.append((prefix, drawing))
    settings = {key: json.dumps(names) for role, key in ROLES.items() if (names := _drawn(site, role))}
    settings |= {"terrain.field": site["field"]} if site["field"] else {}
    run.arguments += [f"--set={key}={value}" for key, value in (settings | _typed(site, "")).items()]


def _add_network(run: Run, site: State, own: State, mark: str) -> None:
    """`mark` is "" for the only one."""
    project, prefix = QgsProject.instance(), f"--set={mark}." if mark else "--set="
    lines, nodes = (project.mapLayer(own["layers"].get(row, "")) for row in ("ALIGNMENT", "NODES"))
    drawn, drawing = _drawn(site, own["system"]), Path(project.readPath(site["drawing"])).absolute()
    is_first = not any(each[0] == "" for each in (*run.layers, *run.files))
    if lines is not None and drawn:
        raise QgsProcessingException(say("lines_twice", name=lines.name(), layers=", ".join(drawn)))
    if lines is None and not drawn:
        raise QgsProcessingException(say("choose_lines"))
    if lines is not None and own["selected"] and not lines.selectedFeatureCount():
        raise QgsProcessingException(say("nothing_selected"))
    settings = {"system": own["system"], "catalog": own["catalog"]} | _typed(own, own["system"]) | _places(own)
    settings |= pin_settings(own["pins"], QgsCoordinateReferenceSystem() if lines is None else lines.crs())
    for each in [""] * is_first + [f"--network={mark}="] * bool(mark):
        if lines is None:
            run.files.append((each, drawing))
        else:
            run.layers.append(Input(each, Snapshot.of_layer(lines, selected=own["selected"])))
    if lines is None:
        settings["input.layers"] = json.dumps(drawn)
    if nodes is not None:
        if _drawn(site, "NODES"):
            raise QgsProcessingException(say("nodes_twice", name=nodes.name()))
        run.layers.append(Input(f"{prefix}input.nodes=", Snapshot.of_layer(nodes), True))
    elif _drawn(site, "NODES") and lines is not None:
        run.files.append((f"{prefix}input.nodes=", drawing))
    if mark:
        settings.pop("drawing.mark", None)
    run.arguments += [f"{'--set=' if key.startswith('drawing.') else prefix}{key}={x}" for key, x in settings.items()]


def applies(row: str, system: str) -> bool:
    return system in ONLY_FOR.get(row, SYSTEMS)


def _typed(part: State, system: str) -> dict[str, str]:
    """The numbers on the form, and the further settings. The site's part has no system."""
    rows = [row for row in NUMBERS if part["texts"].get(row, "").strip() and (not system or applies(row, system))]
    settings = {
        key: json.dumps([x.strip() for x in text.split(";")]) if key in _LISTS else text
        for key, text in part["settings"].items()
    }
    return settings | {NUMBERS[row]: repr(_number(row, part["texts"][row])) for row in rows}


def _number(row: str, text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise QgsProcessingException(say("not_a_number", name=say(f"short_{row}"))) from None


def _places(own: State) -> dict[str, str]:
    texts = {row: text.strip() for row, text in own["texts"].items() if applies(row, own["system"]) and text.strip()}
    if "SOURCE_HEAD" in texts and "SOURCE" not in texts:
        raise QgsProcessingException(say("head_without_source"))
    found = {}
    for row in (row for row in ("OUTFALL", "SOURCE") if row in texts):
        try:
            x, y = map(float, texts[row].split(","))
        except ValueError:
            raise QgsProcessingException(say("not_a_place", name=say(f"short_{row}"))) from None
        head = [_number("SOURCE_HEAD", texts["SOURCE_HEAD"])] if row == "SOURCE" and "SOURCE_HEAD" in texts else []
        found[f"network.{row.lower()}s"] = ",".join(map(repr, [x, y, *head]))
    return found
