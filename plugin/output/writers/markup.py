"""HTML and SVG as element trees."""

from collections.abc import Iterable

from dxf_io.primitives import TEXT_WIDTH_FACTOR, Box, Circle, Layer, Path, Primitive, exploded

from ..drawing.lettering import text_width
from ..drawing.typeface import our_typeface
from ..element_tree import Element

_ANCHOR = {"left": "start", "centre": "middle", "right": "end"}


def add(parent: Element, tag: str, text: str | None = None, /, **attributes: object) -> Element:
    """`class_` and `data_x` stand for `class` and `data-x`."""
    element = parent.add(tag, {name.rstrip("_").replace("_", "-"): str(value) for name, value in attributes.items()})
    element.text = text
    return element


def add_svg(parent: Element, items: Iterable[Primitive], box: Box, pixels_per_mm: float) -> Element:
    left, bottom, right, top = box
    size = {"width": round((right - left) * pixels_per_mm), "height": round((top - bottom) * pixels_per_mm)}
    svg = add(parent, "svg", viewBox=f"{left:.1f} {-top:.1f} {right - left:.1f} {top - bottom:.1f}", **size)
    strokes: dict[tuple[Layer, bool], list[str]] = {}
    for item in exploded(items):
        if isinstance(item, Path):
            points = "L".join(f"{x:.2f} {-y:.2f}" for x, y in item.points)
            strokes.setdefault((item.layer, item.filled), []).append(f"M{points}{'z' * item.closed}")
        elif isinstance(item, Circle):
            add(svg, "circle", cx=item.centre[0], cy=-item.centre[1], r=item.radius, fill="none", **_pen(item.layer))
        else:
            place = (
                f"translate({item.at[0]:.2f} {-item.at[1]:.2f})rotate({-item.angle_deg:g})scale({TEXT_WIDTH_FACTOR} 1)"
            )
            # The length holds the text to its room in whichever font the browser has.
            length = f"{text_width(item.text, item.height) / TEXT_WIDTH_FACTOR:.1f}"
            add(
                svg,
                "text",
                item.text,
                transform=place,
                font_size=f"{item.height / our_typeface().capital:.2f}",
                text_anchor=_ANCHOR[item.align],
                textLength=length,
            )
    for (layer, filled), paths in strokes.items():
        add(
            svg,
            "path",
            d="".join(paths),
            **({"fill": _pen(layer)["stroke"]} if filled else {"fill": "none", **_pen(layer)}),
        )
    return svg


def _pen(layer: Layer) -> dict[str, object]:
    pen: dict[str, object] = {"stroke": "#{:02x}{:02x}{:02x}".format(*layer.rgb), "stroke_width": layer.weight_mm}
    return pen | ({"stroke_dasharray": " ".join(map(str, layer.dashes))} if layer.dashes else {})
