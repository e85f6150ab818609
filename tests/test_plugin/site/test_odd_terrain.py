"""Terrain as surveyors hand it over, each form against the plane that it stands for."""

from pathlib import Path

import numpy as np
import pytest
import rasterio

from support import (
    CRS,
    EAST,
    NORTH,
    add_block,
    assert_same_design,
    codes,
    design,
    drawing,
    lines,
    local,
    raster,
    refusal,
    world,
)

PATHS = [[(0, 0), (120, 20), (200, 0)], [(100, 90), (120, 20)]]
GRID = [(x, y) for x in range(-20, 240, 20) for y in range(-20, 120, 20)]


def ground(x, y):
    return 152.34 - 0.021 * x + 0.0045 * y


@pytest.fixture
def twin():
    return design(lines(*PATHS), ground, total_flow=12)


def on(terrain, **options):
    return design(lines(*PATHS), terrain=terrain, total_flow=12, **options)


@pytest.mark.parametrize("form", ["text", "mtext", "text beside points", "block at z", "attribute", "odd attribute"])
def test_spot_heights_in_a_drawing(twin, form):
    document, space = drawing()
    for path in PATHS:
        space.add_lwpolyline(world(path).tolist(), dxfattribs={"layer": "К1"})
    for number, (x, y) in enumerate(GRID):
        at, text, look = world((x, y)), f"{ground(x, y):.2f}".replace(".", ","), {"layer": "Отметки"}
        if form == "mtext":
            space.add_mtext(rf"{{\fArial;{text}}}", {**look, "insert": at.tolist()})
        elif form.startswith("text"):
            space.add_text(
                text, height=1.2, dxfattribs={**look, "insert": (at + (2, 1) if form != "text" else at).tolist()}
            )
            if form != "text":
                space.add_point(at.tolist(), {"layer": "Точки"})
        elif form == "block at z":
            add_block(document, (*at, ground(x, y)), "Отметки")
        else:
            add_block(
                document, at.tolist(), "Отметки", **{"ОТМЕТКА" if form == "attribute" else "V": text, "NR": number}
            )
    space.add_text("Площадка 2", dxfattribs={"layer": "Отметки"})
    document.saveas("site.dxf")
    assert_same_design(twin, design("site.dxf", total_flow=12))


def test_labels_of_contours_are_no_spot_heights():
    document, space = drawing()
    for step in range(-1, 12):
        level, x = 100 - step / 2, 25 * step
        space.add_lwpolyline(world([(x, -30), (x, 120)]).tolist(), dxfattribs={"layer": "Contours", "elevation": level})
        space.add_text(f"{level:.1f}", dxfattribs={"layer": "Contour labels", "insert": world((x + 6, 10)).tolist()})
    document.saveas("survey.dxf")
    nodes = on("survey.dxf").nodes
    np.testing.assert_allclose(nodes.ground_m, 100 - 0.02 * local(nodes)[:, 0], atol=0.0051)


def landxml(units, metres, extra=""):
    corners = [(-20, -20), (240, -20), (240, 120), (-20, 120)]
    figures = ((NORTH + y, EAST + x, ground(x, y)) for x, y in corners)
    points = "".join(f'<P id="{i}">{" ".join(str(v / metres) for v in p)}</P>' for i, p in enumerate(figures, 5))
    surface = (
        f'<Definition surfType="TIN"><Pnts>{points}</Pnts><Faces><F>5 6 7</F><F {extra}>5 7 8</F></Faces></Definition>'
    )
    text = f"""<?xml version="1.0" encoding="windows-1251"?>
        <LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2"><Units>{units}</Units>
        <Surfaces><Surface name="Земля">{surface}</Surface></Surfaces></LandXML>"""
    Path("surface.xml").write_text(text, "cp1251")
    return "surface.xml"


METRIC = '<Metric linearUnit="meter"/>'


@pytest.mark.parametrize("units", [(METRIC, 1), ('<Imperial linearUnit="USSurveyFoot"/>', 1200 / 3937)])
def test_landxml(twin, units):
    assert_same_design(twin, on(landxml(*units)))


def test_an_invisible_face_is_no_ground():
    refusal("terrain_gap", lines(*PATHS), terrain=landxml(METRIC, 1, 'i="1"'))


POINT_FILES = {
    "east.xyz": ("", "{e} {n} {z}"),
    "north.xyz": ("", "  {n}\t{e}\t{z}"),
    "pnezd.csv": ("", "{i},{n},{e},{z},GROUND SHOT"),
    "penzd.txt": ("Survey of May\n", "T{i} {e} {n} {z} ground shot"),
    "coded.txt": ("", "{n} {e} {z} 7"),
    "named.csv": ("Point,Northing,Easting,Elevation\n", "{i},{n},{e},{z}"),
    "russian.csv": ("Каталог координат\n\n№;Х;У;Н\n", "{i};{n};{e};{z}"),
}


@pytest.mark.parametrize("name", POINT_FILES)
def test_point_files(twin, name):
    header, row = POINT_FILES[name]
    rows = [row.format(i=i, e=EAST + x, n=NORTH + y, z=f"{ground(x, y):.3f}") for i, (x, y) in enumerate(GRID, 1)]
    text = header + "\n".join(rows)
    Path(name).write_text(text.replace(".", ",") if ";" in row else text, "cp1251")
    assert_same_design(twin, on(name))


def test_a_local_grid_that_fits_either_way_round_is_refused():
    square = [(x, y) for x in range(-20, 240, 20) for y in range(-20, 240, 20)]
    Path("points.txt").write_text("".join(f"{y} {x} {ground(x, y):.3f}\n" for x, y in square))
    own = lines(*PATHS).translate(-EAST, -NORTH).set_crs(None, allow_override=True)
    assert "input.axes" in refusal("axes", own, terrain="points.txt")
    nodes = design(own, terrain="points.txt", set={"input.axes": "north-east"}).nodes
    np.testing.assert_allclose(nodes.ground_m, ground(nodes.geometry.x, nodes.geometry.y), atol=0.0051)


def test_cells_that_are_not_square(twin):
    x, y = np.meshgrid(np.arange(-20, 240, 2) + 1, np.arange(120, -20, -7) - 3.5)
    grid = rasterio.Affine(2, 0, EAST - 20, 0, -7, NORTH + 120)
    with rasterio.open("oblong.tif", "w", "GTiff", *x.shape[::-1], 1, CRS, grid, "float64") as out:
        out.write(ground(x, y), 1)
    assert_same_design(twin, on("oblong.tif"))


@pytest.mark.parametrize(("place", "error"), [((60, 10), 9), ((120, 20), -12)])
def test_a_spike_is_a_warning_at_its_place(place, error):
    spiked = raster(lambda x, y: ground(x, y) + error * (np.hypot(x - place[0], y - place[1]) < 4))
    found = on(spiked).findings.query("code == 'terrain_spike'")
    assert len(found) == 1 and np.hypot(*(local(found)[0] - place)) < 5


def test_a_mistyped_spot_height_is_a_spike_and_a_bank_is_not():
    rows = (f"{EAST + x} {NORTH + y} {ground(x, y) + 10 * ((x, y) == (120, 20)):.2f}\n" for x, y in GRID)
    Path("points.xyz").write_text("".join(rows))
    assert "terrain_spike" in codes(on("points.xyz"))
    assert "terrain_spike" not in codes(on(raster(lambda x, y: ground(x, y) - 6 * (x > 70))))


def written(*layers, z=0):
    """A drawing with a grid of written levels on each layer, the later ones 1.8 m lower."""
    document, space = drawing()
    for index, layer in enumerate(layers):
        for x, y in GRID:
            at = (*world((x + 7 * index, y)), z)
            space.add_text(f"{ground(x + 7 * index, y) - 1.8 * index:.2f}", dxfattribs={"layer": layer, "insert": at})
            space.add_point(at, {"layer": layer})
    return document, space


def test_levels_of_something_else_are_not_merged_into_the_ground(twin):
    written("Отметки", "Отметки лотков")[0].saveas("survey.dxf")
    assert_same_design(twin, on("survey.dxf"))
    written("Отметки", "Отметки 2")[0].saveas("survey.dxf")
    refusal("which_terrain", lines(*PATHS), terrain="survey.dxf")


def test_one_z_everywhere_gives_way_to_written_levels(twin):
    written("Отметки", z=100)[0].saveas("survey.dxf")
    assert_same_design(twin, on("survey.dxf"))


def test_an_invert_among_spot_heights(twin):
    rows = "".join(f"{i},{NORTH + y},{EAST + x},{ground(x, y):.2f},GR\n" for i, (x, y) in enumerate(GRID))
    Path("points.txt").write_text(rows + f"999,{NORTH + 19},{EAST + 121},148.1,INV\n")
    assert_same_design(twin, on("points.txt"))
    Path("points.txt").write_text(rows + f"999,{NORTH + 19},{EAST + 121},148.1,MH\n")
    assert "levels_clash" in codes(on("points.txt"), "warning")
