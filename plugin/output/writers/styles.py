"""QGIS styles (QML) for the result layers."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, tostring

from ...network.model import Report

_BLUE, _AMBER, _RED, _GREY = "25,90,170,255", "230,145,0,255", "205,30,30,255", "120,120,120,255"
_WHITE = "255,255,255,255"
_MAIN_NODES = {
    "junction": ("circle", 1.0, _WHITE),
    "air_valve": ("equilateral_triangle", 3.0, _WHITE),
    "washout": ("diamond", 2.6, _GREY),
    "hydrant": ("circle", 2.4, _RED),
    "source": ("square", 3.4, _BLUE),
    "tank": ("square", 3.4, _WHITE),
    "outfall": ("square", 3.0, _GREY),
}
_SERVICE_NODES = {kind: _MAIN_NODES[kind] for kind in ("junction", "source", "tank")} | {
    "fixture": ("circle", 2.2, _BLUE),
    "booster": ("star", 4.5, _AMBER),
}
_FITTINGS = ("bend", "vertical_bend", "tee", "cross", "reducer", "cap")
_WIDTH_BY_SIZE = 'min(0.25 + coalesce("nominal_mm", 0) / 450, 2.5)'


def layer_styles(report: Report) -> dict[str, str]:
    def number(expression: str, decimals: int) -> str:
        return f"format_number({expression}, {decimals}, '{report.lang}')"

    statuses = {"ok": _BLUE, "warning": _AMBER, "violation": _RED}
    reach_label = f"""'Ø' || "nominal_mm" || '  ' || {number('"slope" * 1000', 1)} || '‰'"""
    node_label = " || '\\n' || ".join(['"id"', number('"ground_m"', 2), number('"invert_m"', 2)])
    nodes = {"manhole": _marker("circle", 1.8, _WHITE), "outfall": _marker("square", 3, _BLUE)}
    nodes["lift_station"] = _marker("star", 4.5, _AMBER)
    if report.rising:
        nodes |= {kind: _marker(*_MAIN_NODES[kind]) for kind in ("junction", "air_valve", "washout", "source")}
    if report.settings.regime == "pressure":
        reach_label = (
            f"""'Ø' || "nominal_mm" || '  ' || {number('"flow_ls"', 1)} || ' {report.say("terms.litres_a_second")}'"""
        )
        node_label = f""""id" || '\\n' || {number('"pressure_m"', 1)} || ' {report.say("schedules.unit_m")}'"""
        looks = _SERVICE_NODES if report.settings.system == "service" else _MAIN_NODES
        nodes = {kind: _marker(*look) for kind, look in looks.items()}
    rings = {"violation": (_RED, 5.0), "warning": (_AMBER, 4.0), "note": (_GREY, 3.0)}
    findings = {key: _marker("circle", size, "0,0,0,0", colour) for key, (colour, size) in rings.items()}
    return {
        "reaches": _style(
            report, "status", {k: _pipe(c) for k, c in statuses.items()}, _labels(reach_label, 2, 3000, _BLUE)
        ),
        "nodes": _style(report, "kind", nodes, _labels(node_label, 0, 2000, "0,0,0,255")),
        "thrust_blocks": _style(report, "fitting", {kind: _block() for kind in _FITTINGS}, None),
        "findings": _style(report, "severity", findings, None),
    }


def _style(report: Report, field: str, symbols: Mapping[str, Element], labels: Element | None) -> str:
    root = Element(
        "qgis", version="3.22.0", styleCategories="Symbology|Labeling", labelsEnabled=str(int(labels is not None))
    )
    renderer = SubElement(root, "renderer-v2", type="categorizedSymbol", attr=field)
    categories, holder = SubElement(renderer, "categories"), SubElement(renderer, "symbols")
    for index, (value, symbol) in enumerate(symbols.items()):
        SubElement(
            categories, "category", value=value, symbol=str(index), label=report.say(f"terms.{value}"), render="true"
        )
        symbol.set("name", str(index))
        holder.append(symbol)
    if labels is not None:
        root.append(labels)
    return tostring(root, encoding="unicode")


def _options(parent: Element, values: Mapping[str, object], name: str = "") -> None:
    holder = SubElement(parent, "Option", {"type": "Map", **({"name": name} if name else {})})
    for key, value in values.items():
        if isinstance(value, Mapping):
            _options(holder, value, key)
        else:
            SubElement(holder, "Option", type="QString", name=key, value=str(value))


def _layer(symbol: Element, kind: str, **options: object) -> Element:
    layer = SubElement(symbol, "layer", {"class": kind, "enabled": "1"})
    _options(layer, options)
    return layer


def _marker(shape: str, size: float, fill: str, outline: str = "0,0,0,255") -> Element:
    symbol = Element("symbol", type="marker", alpha="1")
    _layer(symbol, "SimpleMarker", name=shape, size=size, color=fill, outline_color=outline, outline_width=0.3)
    return symbol


def _block() -> Element:
    """A wedge whose point is at the fitting, and whose base faces the soil that takes the force."""
    symbol = Element("symbol", type="marker", alpha="1")
    look = {"size": 2.6, "color": "150,90,40,255", "outline_style": "no", "vertical_anchor_point": 0}
    wedge = _layer(symbol, "SimpleMarker", name="triangle", **look)
    _driven(wedge, angle='"azimuth_deg" + 180', size="if(@map_scale > 2000, 1.2, 2.6)")
    return symbol


def _driven(layer: Element, **expressions: str) -> None:
    driven = {name: {"active": "true", "type": 3, "expression": each} for name, each in expressions.items()}
    _options(SubElement(layer, "data_defined_properties"), {"type": "collection", "properties": driven})


def _pipe(colour: str) -> Element:
    symbol = Element("symbol", type="line", alpha="1")
    line = _layer(symbol, "SimpleLine", line_color=colour, line_width=0.6, capstyle="flat")
    _driven(line, outlineWidth=_WIDTH_BY_SIZE)
    arrow = _marker("filled_arrowhead", 3.2, colour, colour)
    arrow.set("name", "@arrow")
    arrows = _layer(symbol, "MarkerLine", placement="centralpoint", placements="CentralPoint", rotate=1)
    _driven(arrows, enabled='"length_m" * 1000 / @map_scale > 7')
    arrows.append(arrow)
    return symbol


def _labels(expression: str, placement: int, up_to_scale: int, colour: str) -> Element:
    labeling = Element("labeling", type="simple")
    settings = SubElement(labeling, "settings")
    text = SubElement(
        settings,
        "text-style",
        fieldName=expression,
        isExpression="1",
        fontSize="8",
        fontWeight="50",
        textColor=colour,
        textOpacity="1",
    )
    SubElement(text, "text-buffer", bufferDraw="1", bufferSize="0.6", bufferColor="255,255,255,255", bufferOpacity="1")
    SubElement(settings, "text-format", multilineAlign="0")
    SubElement(settings, "placement", placement=str(placement), placementFlags="10", dist="2", priority="5")
    SubElement(settings, "rendering", drawLabels="1", scaleVisibility="1", scaleMin="0", scaleMax=str(up_to_scale))
    return labeling
