"""Reading drawings back."""

import ezdxf
import pypdfium2
import shapely
from ezdxf.fonts import fonts

FONT = "DejaVuSans.ttf"
VIEWPORTS = 'VIEWPORT[layer=="PIPEPLAN_VIEWPORTS"]'


def opened(path):
    document = ezdxf.readfile(path)
    audit = document.audit()
    assert not audit.has_errors and not audit.has_fixes
    return document.modelspace()


def pdf_text(path):
    """By page, with no line breaks."""
    with pypdfium2.PdfDocument(path) as document:
        return [page.get_textpage().get_text_range().replace("\r\n", "") for page in document]


def our_texts(space):
    attributes = [each for insert in space.query("INSERT") for each in insert.attribs if not each.is_invisible]
    return [text for text in [*space.query("TEXT"), *attributes] if text.dxf.layer[:9] == "PIPEPLAN_" and text.dxf.text]


def text_box(text):
    """The text's box by ezdxf's own measure."""
    align, at, _ = text.get_placement()
    width = fonts.make_font(FONT, text.dxf.height, text.dxf.width).text_width(text.plain_text())
    left = at.x - width * {"LEFT": 0, "CENTER": 0.5, "RIGHT": 1}[align.name]
    box = shapely.box(left, at.y, left + width, at.y + text.dxf.height)
    return shapely.affinity.rotate(box, text.dxf.rotation, origin=(at.x, at.y))


def overlapping_texts(space, *layers):
    """Texts that touch another text, or a line on one of `layers`."""
    texts = our_texts(space)
    boxes = [text_box(text) for text in texts]
    strokes = [stroke(each) for each in space.query("LINE LWPOLYLINE") if each.dxf.layer[9:] in layers]
    one, other = shapely.STRtree(boxes + strokes).query(boxes, "intersects")
    return [texts[i].dxf.text for i in one[one != other]]


def stroke(entity):
    if entity.dxftype() == "LINE":
        return shapely.LineString([entity.dxf.start.vec2, entity.dxf.end.vec2])
    points = entity.get_points("xy")
    return shapely.LineString(points + points[:1] * entity.closed)


def profile_tables(space):
    """Each profile's table: its top edge, and by row of form 2 the (x, text) pairs from left to right."""
    rows = {
        "invert": 15,
        "finished": 30,
        "natural": 45,
        "pipe": 60,
        "bedding": 70,
        "slope": 75,
        "run": 80,
        "distance": 90,
        "node": 100,
    }
    placed = sorted(
        (box.x, box.y, text.plain_text()) for text in space.query("TEXT") if (box := text_box(text).centroid)
    )
    for frame in space.query('LWPOLYLINE[layer=="PIPEPLAN_TABLE"]'):
        if not frame.closed:
            continue
        left, _, right, top = stroke(frame).bounds
        table = {name: [] for name in rows}
        for x, y, text in placed:
            if left < x < right and 0 < top - y < 100:
                table[next(name for name, depth in rows.items() if top - y < depth)].append((x, text))
        yield table


def assert_profiles_match(path, reaches, nodes):
    """Every reach is drawn once, with the layers' figures, and those figures close."""

    def number(cell):
        return float(cell[1].replace(",", "."))

    by_ends, ground = reaches.set_index(["from_node", "to_node"]), nodes.set_index("id").ground_m
    back = reaches.rename(columns={"invert_up_m": "invert_down_m", "invert_down_m": "invert_up_m"})
    against_flow = back[back.regime == "pressure"].set_index(["to_node", "from_node"])
    seen, by_mark = [], dict(zip(nodes["mark"], nodes.id, strict=True))
    for table in profile_tables(opened(path)):
        xs, marks = zip(*table["node"], strict=True)
        names = [by_mark[each] for each in marks]
        inverts = [[number(cell) for cell in table["invert"] if abs(cell[0] - x) < 4] for x in xs]
        assert [number(cell) for cell in table["finished"]] == ground[list(names)].tolist()
        grades = list(zip(map(number, table["slope"]), map(number, table["run"]), strict=True))
        length = fall = 0
        for i, distance in enumerate(map(number, table["distance"])):
            ends = names[i], names[i + 1]
            reach = (by_ends if ends in by_ends.index else against_flow).loc[ends]
            assert (distance, inverts[i][-1], inverts[i + 1][0]) == (
                reach.length_m,
                reach.invert_up_m,
                reach.invert_down_m,
            )
            seen.append(reach.id)
            length, fall = length + distance, fall + inverts[i][-1] - inverts[i + 1][0]
            if abs(length - grades[0][1]) < 1e-6:
                assert abs(grades.pop(0)[0] / 1000 * length - abs(fall)) < 0.005
                length = fall = 0
        assert grades == []
    assert sorted(seen) == sorted(reaches.id)


def assert_sheets_are_clean(folder):
    """No text touches another or a pipe, is upside down, is cut by a viewport, or leaves its frame."""
    for name, lines in (("plan", ["PIPES"]), ("profiles", ["TABLE", "TABLE_LINES", "ORDINATES", "GROUND_FINISHED"])):
        model = opened(f"{folder}/{name}.dxf")
        assert overlapping_texts(model, *lines) == []
        (twist,) = {view.dxf.view_twist_angle for sheet in model.doc.layouts for view in sheet.query(VIEWPORTS)}
        assert all(not 91 < (text.dxf.rotation + twist) % 360 < 270 for text in our_texts(model))
        twisted = [shapely.affinity.rotate(text_box(text), twist, (0, 0)) for text in our_texts(model)]
        in_model, shown = shapely.STRtree(twisted), set()
        for sheet in (each for each in model.doc.layouts if each.name.startswith("PIPEPLAN_")):
            assert overlapping_texts(sheet, "FRAME", "TABLE", "TITLE_BLOCK") == [], sheet.name
            frame = shapely.box(*stroke(sheet.query('LWPOLYLINE[layer=="PIPEPLAN_FRAME"]')[0]).bounds)
            boxes = [text_box(text) for text in our_texts(sheet)]
            assert sum(not frame.contains(box) for box in boxes) == 4  # the archive's three boxes, and the format
            for view in sheet.query(VIEWPORTS):
                (x, y, _), width, height = view.dxf.center, view.dxf.width, view.dxf.height
                window = shapely.box(x - width / 2, y - height / 2, x + width / 2, y + height / 2)
                assert frame.buffer(1e-6).contains(window) and not shapely.intersects(window, boxes).any()
                (x, y, _), half = view.dxf.view_center_point, view.dxf.view_height / 2
                seen = shapely.box(x - half * width / height, y - half, x + half * width / height, y + half)
                assert set(in_model.query(seen, "intersects")) == set(in_model.query(seen, "contains"))
                shown |= set(in_model.query(seen))
        texts = our_texts(model)
        assert [text.dxf.text for i, text in enumerate(texts) if i not in shown] == []
