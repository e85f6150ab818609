"""QGIS styles (QML) for the result layers."""

from collections.abc import Callable, Iterable, Mapping

from ...base.i18n import topic_texts
from ...network.description import MapLook
from ...network.model import Design
from ..drawing import pens
from ..element_tree import Element

_BLUE, _AMBER, _RED, _GREY = "25,90,170,255", "230,145,0,255", "205,30,30,255", "120,120,120,255"
_WHITE = "255,255,255,255"
# By the name of a plan's symbol: the shape, size and fill of its marker on the map.
_MARKERS = {
    "MANHOLE": ("circle", 1.8, _WHITE),
    "OUTFALL": ("square", 3, _BLUE),
    "BUILDING": ("square", 1.4, _GREY),
    "INLET": ("square", 2.0, _WHITE),
    "AIR_VALVE": ("equilateral_triangle", 3.0, _WHITE),
    "WASHOUT": ("diamond", 2.6, _GREY),
    "HYDRANT": ("circle", 2.4, _RED),
    "VALVE": ("circle", 2.2, _GREY),
    "REDUCING_VALVE": ("diamond", 3.4, _AMBER),
    "DISCHARGE": ("square", 3.0, _GREY),
    "SERVICE_FIXTURE": ("circle", 2.2, _BLUE),
    **dict.fromkeys(("NODE", "SERVICE_JUNCTION"), ("circle", 1.0, _WHITE)),
    **dict.fromkeys(("SOURCE", "SERVICE_SOURCE"), ("square", 3.4, _BLUE)),
    **dict.fromkeys(("TANK", "SERVICE_TANK"), ("square", 3.4, _WHITE)),
    **dict.fromkeys(("LIFT_STATION", "SERVICE_BOOSTER", "PUMP"), ("star", 4.5, _AMBER)),
}
_FITTINGS = ("bend", "vertical_bend", "tee", "cross", "reducer", "cap", "valve")
_NEW_LINE = " || '\\n' || "
_WIDTH_BY_SIZE = 'if("existing", 0.2, min(0.25 + coalesce("nominal_mm", 0) / 450, 2.5))'


def layer_styles(design: Design, fields: Mapping[str, Iterable[str]]) -> dict[str, str]:
    """By layer, for those whose `fields` are given."""

    def number(expression: str, decimals: int) -> str:
        return f"format_number({expression}, {decimals}, '{design.lang}')"

    colours = {each.mark: "{},{},{},255".format(*pens.colour_of(each)[1]) for each in design.networks}
    statuses = {"ok": colours[design.leading.mark], "warning": _AMBER, "violation": _RED}
    litres, metres = design.say("terms.litres_a_second"), design.say("schedules.unit_m")
    figures = {
        "slope": number('"slope" * 1000', 1) + " || '‰'",
        "flow": number('"flow_ls"', 1) + f" || ' {litres}'",
        "levels": number('"ground_m"', 2) + _NEW_LINE + number('"invert_m"', 2),
        "pressure": number('"pressure_m"', 1) + f" || ' {metres}'",
    }

    def by_network(figure: Callable[[MapLook], str]) -> str:
        if not design.has_several:
            return figures[figure(design.leading.description.map_look)]
        cases = (
            f"""WHEN "network" = '{x.mark}' THEN {figures[figure(x.description.map_look)]}""" for x in design.networks
        )
        return f"CASE {' '.join(cases)} END"

    reach_label = f"""'Ø' || "nominal_mm" || '  ' || {by_network(lambda look: look.reach_label)}"""
    node_label = '"id"' + _NEW_LINE + by_network(lambda look: look.node_label)
    shown_by, pipes = "status", {status: _pipe(colour, glows=status != "ok") for status, colour in statuses.items()}
    if design.has_several:
        shown_by, pipes = "network", {mark: _pipe(colour) for mark, colour in colours.items()}
    nodes: dict[str, Element] = {}
    for network in design.networks:
        for kind, symbol in network.description.map_look.symbols.items():
            nodes.setdefault(kind, _marker(*_MARKERS[symbol]))
    rings = {"violation": (_RED, 5.0), "warning": (_AMBER, 4.0), "note": (_GREY, 3.0)}
    findings = {key: _marker("circle", size, "0,0,0,0", colour) for key, (colour, size) in rings.items()}
    label_colour = "40,40,40,255" if design.has_several else statuses["ok"]
    looks = {
        "reaches": _look(design, shown_by, pipes, _labels(reach_label, 2, 3000, label_colour)),
        "casings": _look(design, "network", {each.mark: _casing() for each in design.networks}),
        "nodes": _look(design, "kind", nodes, _labels(node_label, 0, 2000, "0,0,0,255")),
        "thrust_blocks": _look(design, "fitting", {kind: _block() for kind in _FITTINGS}),
        "findings": _look(design, "severity", findings),
    }
    return {name: _style(looks.get(name, []), _aliases(own, design.lang)) for name, own in fields.items()}


def _style(look: list[Element], aliases: Element) -> str:
    categories = "Symbology|Labeling|Fields" if look else "Fields"
    labelled = str(int(any(each.tag == "labeling" for each in look)))
    attributes = {"version": "3.22.0", "styleCategories": categories, "labelsEnabled": labelled}
    return Element("qgis", attributes, children=[*look, aliases]).as_xml()


def _aliases(fields: Iterable[str], lang: str) -> Element:
    aliases, names = Element("aliases"), topic_texts("fields")
    for field in (each for each in fields if each in names):
        aliases.add("alias", field=field, name=names[field][lang])
    return aliases


def _look(design: Design, field: str, symbols: Mapping[str, Element], *labels: Element) -> list[Element]:
    renderer = Element("renderer-v2", {"type": "categorizedSymbol", "attr": field})
    categories, holder = renderer.add("categories"), renderer.add("symbols")
    for index, (value, symbol) in enumerate(symbols.items()):
        label = value if field == "network" else design.say(f"terms.{value}")
        categories.add("category", value=value, symbol=str(index), label=label, render="true")
        symbol.attributes["name"] = str(index)
        holder.children.append(symbol)
    return [renderer, *labels]


def _options(parent: Element, values: Mapping[str, object], name: str = "") -> None:
    holder = parent.add("Option", {"type": "Map", **({"name": name} if name else {})})
    for key, value in values.items():
        if isinstance(value, Mapping):
            _options(holder, value, key)
        else:
            holder.add("Option", type="QString", name=key, value=str(value))


def _layer(symbol: Element, kind: str, **options: object) -> Element:
    layer = symbol.add("layer", {"class": kind, "enabled": "1"})
    _options(layer, options)
    return layer


def _marker(shape: str, size: float, fill: str, outline: str = "0,0,0,255") -> Element:
    symbol = Element("symbol", {"type": "marker", "alpha": "1"})
    _layer(symbol, "SimpleMarker", name=shape, size=size, color=fill, outline_color=outline, outline_width=0.3)
    return symbol


def _block() -> Element:
    """A wedge whose point is at the fitting, and whose base faces the soil that takes the force."""
    symbol = Element("symbol", {"type": "marker", "alpha": "1"})
    look = {"size": 2.6, "color": "150,90,40,255", "outline_style": "no", "vertical_anchor_point": 0}
    wedge = _layer(symbol, "SimpleMarker", name="triangle", **look)
    _driven(wedge, angle='"azimuth_deg" + 180', size="if(@map_scale > 2000, 1.2, 2.6)")
    return symbol


def _driven(layer: Element, **expressions: str) -> None:
    driven = {name: {"active": "true", "type": 3, "expression": each} for name, each in expressions.items()}
    _options(layer.add("data_defined_properties"), {"type": "collection", "properties": driven})


def _pipe(colour: str, *, glows: bool = False) -> Element:
    symbol = Element("symbol", {"type": "line", "alpha": "1"})
    if glows:  # which tells red and amber from a sewer's brown
        _layer(symbol, "SimpleLine", line_color=colour.removesuffix("255") + "90", line_width=2.6, capstyle="flat")
    line = _layer(symbol, "SimpleLine", line_color=colour, line_width=0.6, capstyle="flat")
    _driven(line, outlineWidth=_WIDTH_BY_SIZE)
    arrow = _marker("filled_arrowhead", 3.2, colour, colour)
    arrow.attributes["name"] = "@arrow"
    arrows = _layer(symbol, "MarkerLine", placement="centralpoint", placements="CentralPoint", rotate=1)
    _driven(arrows, enabled='"length_m" * 1000 / @map_scale > 7')
    arrows.children.append(arrow)
    return symbol


def _casing() -> Element:
    symbol = Element("symbol", {"type": "line", "alpha": "0.5"})
    _layer(symbol, "SimpleLine", line_color=_GREY, line_width=2.4, capstyle="flat")
    return symbol


def _labels(expression: str, placement: int, up_to_scale: int, colour: str) -> Element:
    labeling = Element("labeling", {"type": "simple"})
    settings = labeling.add("settings")
    text = settings.add(
        "text-style",
        fieldName=expression,
        isExpression="1",
        fontSize="8",
        fontWeight="50",
        textColor=colour,
        textOpacity="1",
    )
    text.add("text-buffer", bufferDraw="1", bufferSize="0.6", bufferColor="255,255,255,255", bufferOpacity="1")
    settings.add("text-format", multilineAlign="0")
    settings.add("placement", placement=str(placement), placementFlags="10", dist="2", priority="5")
    settings.add("rendering", drawLabels="1", scaleVisibility="1", scaleMin="0", scaleMax=str(up_to_scale))
    return labeling
