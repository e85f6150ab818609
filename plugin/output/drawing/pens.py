"""The layers of our drawings. DXF files prefix each name with PIPEPLAN_."""

from dataclasses import replace

from dxf_io.primitives import Layer

from ...network.model import Network
from ...settings import marks

_BLUE, _GREY = (20, 70, 160), (160, 160, 160)

PIPES = Layer("PIPES", colour=5, weight_mm=0.6, rgb=_BLUE)
EXISTING = Layer("EXISTING", weight_mm=0.18)
MANHOLES = Layer("MANHOLES", weight_mm=0.35)
PIPE_LABELS = Layer("PIPE_LABELS", colour=5, rgb=_BLUE)
MANHOLE_LABELS = Layer("MANHOLE_LABELS")
FLOW = Layer("FLOW", colour=5, rgb=_BLUE)
VIOLATIONS = Layer("VIOLATIONS", colour=1, weight_mm=0.35, rgb=(205, 30, 30))
TITLES = Layer("TITLES", weight_mm=0.35)
CROSSINGS = Layer("CROSSINGS", colour=6, weight_mm=0.25, rgb=(160, 30, 140))
THRUST_BLOCKS = Layer("THRUST_BLOCKS", colour=30, weight_mm=0.13, rgb=(200, 95, 0))
CASINGS = Layer("CASINGS", weight_mm=0.35)
ROADS = Layer("ROADS", colour=8, weight_mm=0.25, rgb=(70, 70, 70))
SUPPOSED = Layer("CROSSINGS_UNCONFIRMED", colour=6, weight_mm=0.13, dashed=True, rgb=(160, 30, 140))
SOILS = Layer("SOILS", colour=42, weight_mm=0.13, rgb=(125, 100, 50))
GROUNDWATER = Layer("GROUNDWATER", colour=150, weight_mm=0.25, rgb=(0, 110, 200), dotted=True)
BUILDINGS = Layer("BUILDINGS", colour=8, weight_mm=0.35, rgb=(110, 110, 110))
SITE = Layer("SITE", colour=8, weight_mm=0.18, rgb=(120, 120, 120))
UTILITIES = Layer("UTILITIES", colour=211, weight_mm=0.18, rgb=(190, 110, 180))
BACKGROUND = Layer("BACKGROUND", colour=253, weight_mm=0.13, rgb=_GREY)
CONTOURS = Layer("CONTOURS", colour=253, weight_mm=0.13, rgb=(185, 185, 185))
GRID = Layer("GRID", colour=8, weight_mm=0.13, rgb=(90, 90, 90))

HEAD_LINE = Layer("HYDRAULIC_GRADE", colour=140, weight_mm=0.35, dashed=True, rgb=(0, 135, 190))
NEEDED_HEAD = Layer("NEEDED_HEAD", colour=30, weight_mm=0.35, rgb=(200, 95, 0))
GROUND = Layer("GROUND_FINISHED", colour=94, weight_mm=0.25, rgb=(20, 110, 30))
NATURAL_GROUND = Layer("GROUND_NATURAL", colour=34, dashed=True, rgb=(130, 75, 20))
PROFILE_PIPES = Layer("PROFILE_PIPES", colour=5, weight_mm=0.4, rgb=_BLUE)
ORDINATES = Layer("ORDINATES", colour=8, weight_mm=0.13, rgb=(90, 90, 90))
TABLE = Layer("TABLE", weight_mm=0.35)
TABLE_LINES = Layer("TABLE_LINES")
TEXT = Layer("TEXT")

SCHEME_PIPES = Layer("SCHEME_PIPES", weight_mm=0.9)
SCHEME_PARTS = Layer("SCHEME_PARTS", weight_mm=0.35)
ITEMS = Layer("SCHEME_ITEMS")
DIMENSIONS = Layer("DIMENSIONS", weight_mm=0.13)

FRAME = Layer("FRAME", weight_mm=0.7)
TITLE_BLOCK = Layer("TITLE_BLOCK", weight_mm=0.5)
MATCH_LINES = Layer("MATCH_LINES", weight_mm=0.35, dashed=True)
KEY_PLAN = Layer("KEY_PLAN", colour=8, rgb=(110, 110, 110))

_Colour = tuple[int, tuple[int, int, int]]  # its AutoCAD index, and as it is printed
_BY_MARK: dict[str, _Colour] = {
    "V1": (5, _BLUE),
    "K1": (24, (150, 60, 15)),
    "K2": (114, (0, 120, 85)),
    "K1N": (200, (120, 50, 170)),
}
_FURTHER: tuple[_Colour, ...] = ((134, (0, 120, 140)), (54, (120, 115, 0)), (222, (175, 40, 115)), (250, (60, 60, 60)))


def of(network: Network, layer: Layer) -> Layer:
    """Among several networks, each has layers and a colour of its own."""
    if not network.has_several:
        return layer
    colour, rgb = colour_of(network)
    return replace(layer, name=f"{layer.name}_{marks.plain(network.mark)}", colour=colour, rgb=rgb)


def colour_of(network: Network) -> _Colour:
    own = marks.plain(network.mark) if network.has_several else marks.usual(network.settings.chosen_system)
    others = [mark for each in network.settings.networks if (mark := marks.plain(each.mark)) not in _BY_MARK]
    return _BY_MARK.get(own) or _FURTHER[[*others, own].index(own) % len(_FURTHER)]


def usual_colour(system: str) -> tuple[int, int, int]:
    return _BY_MARK[marks.usual(system)][1]
