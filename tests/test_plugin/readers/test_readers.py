"""Alignments from DXF and GIS files, each against its clean twin."""

import math
from pathlib import Path

import numpy as np
import pytest
import shapely

from support import (
    add_block,
    assert_same_design,
    codes,
    design,
    drawing,
    falling,
    lines,
    local,
    raster,
    refusal,
    save,
    world,
)

PATHS = [[(0, 0), (120, 20), (200, 0)], [(100, 90), (120, 20)]]
GROUND = falling(0.02)


@pytest.fixture
def twin():
    return design(lines(*PATHS), GROUND, total_flow=12)


def saved(document, name="site.dxf", **options):
    document.saveas(name, **options)
    return name


def site(scale=1, layer="K1", **options):
    document, space = drawing(**options)
    for path in PATHS:
        space.add_polyline2d((world(path) * scale).tolist(), dxfattribs={"layer": layer})
    return document, space


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "fgb", "gml"])
def test_vector_formats(twin, suffix):
    assert_same_design(twin, design(save(lines(*PATHS), f"lines.{suffix}"), GROUND, total_flow=12))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "+proj=utm +zone=37 +datum=WGS84 +units=us-ft"])
def test_lengths_are_true_in_degrees_web_mercator_and_feet(twin, crs):
    alignment = lines(*PATHS).to_crs(crs)
    result = design(alignment, GROUND, total_flow=12, set={"network.outfalls": [alignment.geometry[0].coords[-1]]})
    assert_same_design(twin, result, geometry=False)
    assert result.reaches.crs == (twin.reaches.crs if crs == "EPSG:4326" else alignment.crs)
    np.testing.assert_allclose(local(result.nodes.to_crs(twin.nodes.crs)), local(twin.nodes), atol=1e-3)


def test_a_wrong_or_missing_crs(twin):
    bare = lines(*PATHS).set_crs(None, allow_override=True)
    assert_same_design(twin, design(bare, GROUND, total_flow=12))
    refusal("not_degrees", bare.set_crs(4326), GROUND)
    assert_same_design(twin, design(bare.set_crs(4326), GROUND, total_flow=12, crs="32637"))
    refusal("bad_crs", bare, GROUND, crs="EPSG:0")


def test_where(twin):
    save(lines(*PATHS, [(0, 50), (90, 50)], kind_of=["a", "a", "b"]), "lines.gpkg")
    assert_same_design(twin, design("lines.gpkg", GROUND, total_flow=12, where="kind_of <> 'b'"))
    assert "kind_of" in refusal("bad_where", "lines.gpkg", GROUND, where="sort = 'b'")
    refusal("nothing_selected", "lines.gpkg", GROUND, where="kind_of = 'c'")


def test_a_feature_with_no_line_is_named():
    frame = lines(*PATHS)
    frame.loc[1, "geometry"] = None
    assert "no_geometry" in codes(design(frame, GROUND), "warning")


@pytest.mark.parametrize("entity", ["line", "lwpolyline", "polyline2d", "polyline3d", "mirrored"])
def test_dxf_entities(twin, entity):
    document, space = drawing()
    for path in map(world, PATHS):
        if entity == "line":
            for start, end in zip(path.tolist(), path[1:].tolist(), strict=False):
                space.add_line(start, end)
        elif entity == "mirrored":
            space.add_lwpolyline((path * (-1, 1)).tolist(), dxfattribs={"extrusion": (0, 0, -1)})
        else:
            getattr(space, f"add_{entity}")(path.tolist())
    assert_same_design(twin, design(saved(document), GROUND, total_flow=12))


@pytest.mark.parametrize("entity", ["arc", "bulge", "reversed bulge", "polyline2d", "mirrored arc"])
def test_an_arc_becomes_equal_chords(entity):
    document, space = drawing()
    (cx, cy), (x0, y0), (x1, y1) = world([(0, 0), (0, 100), (100, 0)])
    bulge = math.tan(math.pi / 8)
    if entity == "arc":
        space.add_arc((cx, cy), 100, 0, 90)
    elif entity == "mirrored arc":
        space.add_arc((-cx, cy), 100, 90, 180, dxfattribs={"extrusion": (0, 0, -1)})
    else:
        ends = [(x1, y1, bulge), (x0, y0, 0)] if entity == "reversed bulge" else [(x0, y0, -bulge), (x1, y1, 0)]
        (space.add_polyline2d if entity == "polyline2d" else space.add_lwpolyline)(ends, format="xyb")
    result = design(saved(document), GROUND)
    np.testing.assert_allclose(np.hypot(*local(result.nodes).T), 100, atol=1e-4)
    assert (local(result.nodes) > -1e-6).all()
    # A chord that strays 0.25 m from a radius of 100 m spans 8.1°, so a quarter circle needs 12.
    assert len(result.reaches) == 12 and np.ptp(result.reaches.length_m) < 1.8


def test_a_branch_joins_an_arc_between_its_vertices():
    document, space = drawing()
    space.add_arc(world((0, 0)).tolist(), 100, 0, 90)
    space.add_line(*world([(10, 10), (100 * math.cos(0.7), 100 * math.sin(0.7))]).tolist())
    assert (design(saved(document), GROUND).nodes.kind == "outfall").sum() == 1


@pytest.mark.parametrize(
    ("declared", "scale", "warned"),
    [(4, 1000, False), (0, 1, False), (0, 1000, False), (1, 1, True), (2, 1, True), (4, 1, True)],
)
def test_drawing_units_are_weighed(twin, declared, scale, warned):
    result = design(saved(site(scale, units=declared)[0]), GROUND, total_flow=12)
    assert_same_design(twin, result)
    assert ("units_overruled" in codes(result)) == warned


def test_units_and_outfall_in_the_drawings_own_coordinates(twin):
    outfall = (world((200, 0)) * 100).tolist()
    result = design(saved(site(100)[0]), GROUND, total_flow=12, units="cm", set={"network.outfalls": outfall})
    assert_same_design(twin, result)


@pytest.mark.parametrize("z_scale", [1, 1000])
def test_a_millimetre_drawing_with_its_own_contours(twin, z_scale):
    document, space = site(1000, units=4)
    for x in range(-50, 251, 50):
        attributes = {"layer": "Рельеф", "elevation": GROUND(x, 0) * z_scale}
        space.add_lwpolyline((world([(x, -50), (x, 150)]) * 1000).tolist(), dxfattribs=attributes)
    assert_same_design(twin, design(saved(document), total_flow=12))


@pytest.mark.parametrize(("version", "form"), [("R12", "asc"), ("R2000", "asc"), ("R2018", "asc"), ("R2010", "bin")])
def test_dxf_versions_with_a_russian_layer(twin, version, form):
    document, space = site(layer="Самотёк", version=version)
    document.encoding = "cp1251"
    space.add_line((0, 0), (10, 10), dxfattribs={"layer": "Забор"})
    result = design(saved(document, fmt=form), GROUND, total_flow=12, layer="САМОТЕК", out="out")
    assert_same_design(twin, result)


def test_choosing_layers(twin):
    document, space = site(layer="Route A")
    space.add_line(*world([(0, 50), (90, 50)]).tolist(), dxfattribs={"layer": "Fence"})
    assert "Fence, Route A" in refusal("which_layer", saved(document), GROUND)
    assert 'Did you mean "Route A"' in refusal("no_layer", "site.dxf", GROUND, layer="Rout A")
    assert_same_design(twin, design("site.dxf", GROUND, total_flow=12, layer="route*"))
    refusal("where_unavailable", "site.dxf", GROUND, layer="Fence", where="a = 1")


def test_block_attributes_give_the_fields_of_nodes_and_lines():
    document, _ = site()
    add_block(document, world((0, 0)).tolist(), "Wells", ID="КК1", LOAD_LS="1,5", INVERT_M="97.5")
    add_block(document, world((112, 50)).tolist(), "Tags", OD_MM=315, ID="B")
    result = design(saved(document), GROUND)
    first = result.reaches.iloc[0]
    assert (first.from_node, first.flow_ls, first.invert_up_m, first.od_mm) == ("КК1", 4.5, 97.5, 200)
    assert set(result.reaches.od_mm[result.reaches.line_id == "B"]) == {315}


def test_unreadable_files():
    text = Path(saved(site()[0])).read_bytes()
    raster(GROUND)
    for name, content, code in (
        ("cut.dxf", text[: text.rindex(b"POLYLINE")], "bad_dxf"),
        ("empty.dxf", b"", "bad_dxf"),
        ("noise.gpkg", b"noise", "bad_vector"),
        ("site.dwg", b"AC1032", "dwg"),
    ):
        Path(name).write_bytes(content)
        assert name in refusal(code, name, terrain="dem.tif")
    refusal("no_file", "missing.gpkg", terrain="dem.tif")
    refusal("bad_terrain", "site.dxf", terrain="noise.gpkg")
    refusal("no_lines", lines(*PATHS).set_geometry(shapely.points([(0, 0), (1, 1)])), terrain="dem.tif")


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("utf-8", "bore_mm,od_mm,price_per_m\n188.2,200,10\n296.6,315,20.5\n"),
        ("utf-8-sig", "Bore_mm;OD_mm;price_per_m\r\n296,6;315;20,5\r\n;;\r\n188,2;200;10\r\n"),
        ("utf-16", "Сортамент\n\nbore_mm\tod_mm\tprice_per_m\n188,2\t200\t10\n296,6\t315\t20,5\n"),
        ("cp1251", "bore_mm;od_mm;price_per_m;Примечание\n188,2;200;10;да\n296,6;315;20,5;нет\n"),
    ],
)
def test_a_csv_catalogue(encoding, text):
    Path("pipes.csv").write_bytes(text.encode(encoding))
    result = design(lines(*PATHS), GROUND, total_flow=30, catalog="pipes.csv")
    assert sorted(set(result.reaches.bore_mm)) == [188.2, 296.6]
    assert any("n = 0.014" in text for text in result.assumptions)


def test_a_users_own_toml_catalogue_and_rules():
    Path("clay.toml").write_text('manning_n = 0.013\npipes = [{ name = "Clay", bore_mm = 250, od_mm = 300 }]')
    Path("town.toml").write_text('extends = "sp32"\nmax_spacing_m = 25\n[min_slope]\nvalue = 0.03\nsource = "By-law"')
    result = design(lines([(0, 0), (400, 0)]), GROUND, catalog="clay.toml", rules="town.toml")
    assert result.reaches[["pipe", "length_m", "slope"]].round(6).drop_duplicates().values.tolist() == [
        ["Clay", 25, 0.03]
    ]
    Path("town.toml").write_text('extends = "sp32"\nmax_spasing_m = 25')
    assert "max_spacing_m" in refusal("in_file", lines(*PATHS), GROUND, rules="town.toml")
    Path("pipes.csv").write_text("bore_mm,od_mm\n188,2,200\n")
    assert "line 2" in refusal("extra_cells", lines(*PATHS), GROUND, catalog="pipes.csv")
