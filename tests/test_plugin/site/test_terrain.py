import tracemalloc

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Transformer

from support import (
    CRS,
    EAST,
    NORTH,
    codes,
    design,
    drawing,
    falling,
    lines,
    local,
    node_at,
    points,
    raster,
    refusal,
    save,
    world,
)

ROUTE = [(0, 0), (130, 40), (260, 10)]


def plane(x, y):
    return 100 - 0.02 * x + 0.013 * y


def assert_ground(result, ground, tolerance=0.0051):
    np.testing.assert_allclose(result.nodes.ground_m, ground(*local(result.nodes).T), atol=tolerance)


def plane_contours():
    return [(level, [((100 + 0.013 * y - level) / 0.02, y) for y in (-100, 150)]) for level in range(92, 104)]


def test_raster_is_bilinear():
    def saddle(x, y):  # bilinear interpolation reproduces x·y exactly
        return plane(x, y) + x * y / 4000

    assert_ground(design(lines(ROUTE), terrain=raster(saddle, cell=25)), saddle)


def test_raster_in_degrees_is_reprojected():
    to_utm = Transformer.from_crs(4326, CRS, always_xy=True)
    lon, lat = to_utm.transform(EAST - 200, NORTH + 300, direction="INVERSE")
    x, y = to_utm.transform(*np.meshgrid(lon + (np.arange(120) + 0.5) * 1e-4, lat - (np.arange(100) + 0.5) * 5e-5))
    grid = {"crs": "EPSG:4326", "transform": rasterio.Affine(1e-4, 0, lon, 0, -5e-5, lat), "dtype": "float64"}
    with rasterio.open("degrees.tif", "w", "GTiff", 120, 100, 1, **grid) as out:
        out.write(plane(x - EAST, y - NORTH), 1)
    assert_ground(design(lines(ROUTE), terrain="degrees.tif"), plane)


def test_raster_scale_and_offset():
    with rasterio.open(raster(lambda x, y: np.round((plane(x, y) - 50) * 1000), dtype="int32"), "r+") as data:
        data.scales, data.offsets = [0.001], [50]
    assert_ground(design(lines(ROUTE), terrain="dem.tif"), plane, 0.006)


def test_a_huge_raster_is_read_only_near_the_route():
    grid = {"crs": CRS, "transform": rasterio.Affine(1, 0, EAST - 20000, 0, -1, NORTH + 20000), "dtype": "float32"}
    with rasterio.open(
        "huge.tif", "w", "GTiff", 40000, 40000, 1, tiled=True, sparse_ok=True, nodata=-9999, **grid
    ) as out:
        x, y = np.meshgrid(np.arange(-100, 900) + 0.5, np.arange(100, -100, -1) - 0.5)
        out.write(plane(x, y).astype("float32"), 1, window=((19900, 20100), (19900, 20900)))
    tracemalloc.start()
    result = design(lines([*ROUTE, (800, 10)]), terrain="huge.tif")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_ground(result, plane)
    assert peak < 200e6  # the whole of it is 6.4 GB


@pytest.mark.parametrize(("hole", "nodata"), [(-9999, -9999), (np.nan, None), (-3.4e38, 0), (-32768, None), (0, None)])
def test_a_hole_between_manholes_is_refused_with_its_place(hole, nodata):
    raster(lambda x, y: np.where(np.abs(x - 22.5) < 1, hole, plane(x, y)), dtype="float32", nodata=nodata)
    assert "410018.00,6180000.00" in refusal("terrain_gap", lines([(0, 0), (45, 0)]), terrain="dem.tif")


def test_zero_is_a_level_by_the_sea():
    assert_ground(design(lines(ROUTE), falling(0.01, 1.025)), falling(0.01, 1.025))
    assert_ground(design(lines(ROUTE), falling(0, 0)), falling(0, 0))


def test_lines_beyond_the_raster_are_refused():
    assert "410901.00,6180000.00" in refusal("terrain_gap", lines([(800, 0), (950, 0)]), plane)
    assert "--crs" in refusal("terrain_elsewhere", lines([(5000, 0), (5100, 0)]), plane)


def test_contours_by_z_and_by_field():
    levels, paths = zip(*plane_contours(), strict=True)
    by_z = lines(*([(x, y, level) for x, y in path] for level, path in plane_contours()))
    assert_ground(design(lines(ROUTE), terrain=by_z), plane)
    assert_ground(design(lines(ROUTE), terrain=lines(*paths, ELEV=levels)), plane)
    assert_ground(design(lines(ROUTE), terrain=lines(*paths, cota=levels), terrain_field="COTA"), plane)
    assert "cota" in refusal("no_levels", lines(ROUTE), terrain=lines(*paths, cota=levels))


def test_contours_in_another_crs():
    levels, paths = zip(*plane_contours(), strict=True)
    assert_ground(design(lines(ROUTE), terrain=lines(*paths, elev=levels).to_crs(4326)), plane)


def test_a_valley_between_contours_is_not_flattened():
    # V-shaped contours 1 m apart, where plain triangles would make the valley floor a staircase.
    def valley(x, y):
        return 100 - 0.01 * x + 0.05 * np.abs(y)

    paths = [[((100 - level) * 100 + 5 * abs(y), y, level) for y in (-90, 0, 90)] for level in range(95, 107)]
    assert_ground(
        design(
            lines([(0, 0), (300, 0)]),
            terrain=lines(*paths),
        ),
        valley,
        0.1,
    )


def test_spot_heights_without_the_stray_zero():
    xy = np.random.default_rng(0).uniform((-50, -50), (320, 100), (300, 2))
    result = design(lines(ROUTE), terrain=points(*np.column_stack([xy, plane(*xy.T)]), (65, 21, 0)))
    assert_ground(result, plane)
    assert "levels_skipped" in codes(result)


def test_nothing_is_extrapolated_or_bridged():
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(-20, 801, 10.0), np.arange(-20, 61, 10.0)))
    survey = np.column_stack([x, y, plane(x, y)])
    assert "410200.0" in refusal("terrain_gap", lines(ROUTE), terrain=points(*survey[x <= 200]))
    holed = points(*survey[(x <= 100) | (x >= 700)])
    refusal("terrain_gap", lines([(0, 5), (750, 5)]), terrain=holed)
    assert "terrain_sparse" in codes(design(lines([(0, 5), (750, 5)]), terrain=holed, set={"terrain.max_gap_m": 400}))


def test_spot_heights_along_the_route():
    survey = points((0, 0.1, 100), (20, -0.2, 99), (30, 0, 100), (100, 0.1, 98.6))
    result = design(lines([(0, 0), (100, 0)]), terrain=survey)
    assert result.nodes.ground_m.tolist() == [100, 99.6, 98.6]
    assert result.reaches.invert_up_m[0] - result.reaches.slope[0] * 20 == pytest.approx(99 - 1.2, abs=0.01)


# Two triangles folded along a diagonal: Delaunay could choose the other one, so the faces must be used as drawn.
CORNERS = world([(-50, -100, 100), (150, -100, 104), (150, 100, 100), (-50, 100, 104)])
FACES = [CORNERS[[0, 1, 2]], CORNERS[[0, 2, 3]]]


@pytest.mark.parametrize("form", ["3dface", "quad", "polyface", "mesh", "polygons"])
def test_a_tin_is_used_as_drawn(form):
    document, space = drawing()
    if form == "polyface":
        space.add_polyface().append_faces([face.tolist() for face in FACES])
    elif form == "mesh":
        with space.add_mesh().edit_data() as mesh:
            mesh.vertices, mesh.faces = CORNERS.tolist(), [[0, 1, 2], [0, 2, 3]]
    else:
        for face in [CORNERS] if form == "quad" else FACES:
            space.add_3dface(face.tolist())
    document.saveas("tin.dxf")
    terrain = gpd.GeoDataFrame(geometry=shapely.polygons(FACES), crs=CRS) if form == "polygons" else "tin.dxf"
    assert design(lines([(0, 0), (100, 0)]), terrain=terrain, outfall=(100, 0)).nodes.ground_m.tolist() == [
        101,
        100,
        101,
    ]
    assert "410150.00" in refusal("terrain_gap", lines([(0, 0), (200, 0)]), terrain=terrain)


def test_two_surfaces_on_one_layer_are_refused():
    both = gpd.GeoDataFrame(geometry=shapely.polygons([*FACES, *(face + (0, 0, 1) for face in FACES)]), crs=CRS)
    refusal("two_surfaces", lines([(0, 0), (100, 0)]), terrain=both)


def test_node_levels_are_interpolated_along_the_lines_only():
    alignment = lines([(0, 0), (60, 0), (60, 40), (160, 40)], [(110, 90), (110, 40)])
    nodes = points((0, 0), (160, 40), (110, 90), ground_m=[104, 100, 110])
    result = design(alignment, nodes=nodes)
    assert [node_at(result, *at).ground_m for at in ((60, 0), (60, 40), (110, 40))] == [102.8, 102, 101]
    assert "410110.00,6180090.00" in refusal("terrain_gap", alignment, nodes=nodes[:2])


def test_a_node_level_overrules_the_terrain():
    result = design(lines(ROUTE), plane, nodes=points((0, 0), ground_m=[99.0]))
    assert (result.nodes.ground_m[0], result.nodes.invert_m[0]) == (99, 97.8) and "rim_differs" in codes(result)


def test_the_lines_own_z():
    result = design(lines([(0, 0, 100), (20, 0, 99), (30, 0, 100), (100, 0, 98.6)]))
    assert result.nodes.ground_m.tolist() == [100, 99.6, 98.6] and result.reaches.invert_up_m[0] < 98
    refusal("terrain_gap", lines([(0, 0, 100), (50, 0, 99)], [(50, 0, 0), (90, 0, 0)]))


@pytest.mark.parametrize("path", [[(0, 0), (50, 0)], [(0, 0, 0), (50, 0, 0)]])
def test_no_terrain_is_refused(path):
    assert "--terrain" in refusal("no_terrain", lines(path))


def test_finished_ground_governs_cover_and_natural_ground_excavation():
    route, natural = lines([(0, 0), (150, 0)]), falling(0.02)
    plain = design(route, natural)
    cut = design(route, natural, finished_terrain=raster(falling(0.02, 99), "finished.tif"))
    assert (cut.nodes.natural_ground_m - cut.nodes.ground_m).tolist() == [1] * 4 and set(cut.nodes.depth_m) == {1.2}
    assert cut.summary["excavation_m3"] - plain.summary["excavation_m3"] == pytest.approx(150 * 0.8 * 1)
    assert "in_fill" in codes(design(route, natural, finished_terrain=raster(falling(0.02, 102), "fill.tif")))


def test_finished_ground_may_cover_a_part():
    route = lines([(0, 0), (150, 0)])
    part = design(route, falling(0.02), finished_terrain=raster(falling(0.02, 100.5), "f.tif", box=(-20, -20, 70, 20)))
    assert part.nodes.ground_m.tolist() == [100.5, 99.5, 98, 97]
    refusal("terrain_elsewhere", route, falling(0.02), finished_terrain=raster(plane, "g.tif", box=(300, 0, 400, 50)))


def test_terrain_layers_of_the_input_geopackage():
    levels, paths = zip(*plane_contours(), strict=True)
    save(lines(ROUTE), "site.gpkg", layer="route")
    save(lines(*paths, elev=levels), "site.gpkg", layer="contours")
    assert_ground(design("site.gpkg"), plane)
