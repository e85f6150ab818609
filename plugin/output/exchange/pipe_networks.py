"""`network.xml`: LandXML 1.2 pipe networks, in metres. A point is its northing and then its easting."""

from datetime import datetime
from pathlib import Path

from ...base.frame import metres_per_unit
from ...base.version import VERSION
from ...network.model import Design, Network
from ..element_tree import Element

_SCHEMA = "http://www.landxml.org/schema/LandXML-1.2"
_KINDS = {"sewer": "sanitary", "storm": "storm", "water": "water"}
_UNITS = {
    "areaUnit": "squareMeter",
    "linearUnit": "meter",
    "volumeUnit": "cubicMeter",
    "temperatureUnit": "celsius",
    "pressureUnit": "HPA",
    "diameterUnit": "millimeter",
    "flowUnit": "literSecond",
}


def write_landxml(design: Design, path: Path) -> None:
    date, time = datetime.now().strftime("%Y-%m-%d %H:%M:%S").split()
    root = Element("LandXML", {"xmlns": _SCHEMA, "version": "1.2", "date": date, "time": time})
    _add(_add(root, "Units"), "Metric", **_UNITS)
    if (crs := design.frame.plane) and metres_per_unit(crs) == 1:
        _add(root, "CoordinateSystem", name=crs.name, epsgCode=crs.to_epsg(100), ogcWktCode=crs.to_wkt("WKT1_GDAL"))
    _add(root, "Project", name=design.settings.title.project or design.subject)
    _add(root, "Application", name="pipeplan", version=VERSION)
    holder = _add(root, "PipeNetworks")
    for network in design.networks:
        kind = _KINDS.get(network.settings.conveys, "other")
        own = _add(holder, "PipeNetwork", name=network.mark, pipeNetType=kind)
        _structures(_add(own, "Structs"), network)
        _pipes(_add(own, "Pipes"), network)
    path.write_text(f'<?xml version="1.0" encoding="utf-8"?>\n{root.as_xml()}\n', "utf-8")


def _structures(holder: Element, network: Network) -> None:
    works, shafts = network.works, {each.node: each for each in network.equipment.structures}
    for node, (east, north) in enumerate(works.graph.xy.tolist()):
        shaft = shafts.get(node)
        rim = shaft.rim + (shaft.cover.rise if shaft.cover else 0) if shaft else works.ground[node]
        levels = {"elevRim": rim, "elevSump": shaft.floor if shaft else works.invert[node]}
        state = "existing" if works.existing_node[node] else "proposed"
        own = _add(holder, "Struct", name=works.node_ids[node], desc=network.node_marks[node], state=state, **levels)
        _add(own, "Center").text = f"{north:.4f} {east:.4f}"
        _add(own, "CircStruct", diameter=shaft.diameter_mm) if shaft else _add(own, "Connection")
        for reach, _ in works.exits[node]:
            way = "out" if works.graph.a[reach] == node else "in"
            _add(own, "Invert", elev=works.invert_at(reach, node), flowDir=way, refPipe=works.reach_ids[reach])


def _pipes(holder: Element, network: Network) -> None:
    works = network.works
    for reach, name in enumerate(works.reach_ids):
        pipe, state = works.pipe(reach), "existing" if works.existing[reach] else "proposed"
        start, end = (works.node_ids[each[reach]] for each in (works.graph.a, works.graph.b))
        figures = {"length": works.length[reach], "slope": works.slope[reach]}
        title = pipe.name if works.is_pipe[reach] else works.reach_kinds[reach]
        own = _add(holder, "Pipe", name=name, desc=title, refStart=start, refEnd=end, state=state, **figures)
        _add(
            own,
            "CircPipe",
            diameter=pipe.bore_mm,
            thickness=(pipe.od_mm - pipe.bore_mm) / 2000,
            material=works.catalog.material,
        )
        _add(own, "PipeFlow", flowIn=1000 * works.flow[reach])


def _add(parent: Element, tag: str, /, **attributes: object) -> Element:
    """What is None or NaN is left out."""
    known = {key: value for key, value in attributes.items() if value is not None and value == value}
    texts = {key: f"{x:.10g}" if isinstance(x, float) else str(x) for key, x in known.items()}
    return parent.add(tag, texts)
