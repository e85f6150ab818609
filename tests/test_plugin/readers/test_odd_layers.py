"""GIS layers and tables as people save them, each against its clean twin."""

import json
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import openpyxl
import pytest
import shapely

import pipeplan
from pipeplan.cli import main
from support import (
    CRS,
    EAST,
    NORTH,
    assert_same_design,
    codes,
    design,
    falling,
    lines,
    points,
    raster,
    refusal,
    save,
    world,
)

PATHS = [[(0, 0), (120, 20), (200, 0)], [(100, 90), (120, 20)]]
NAMES, FLOWS = ["Главный", "Боковой"], [9.0, 2.5]
GROUND = falling(0.02)


@pytest.fixture
def twin():
    return design(lines(*PATHS, id=NAMES, load_ls=FLOWS), GROUND)


def test_multi_part_with_z_and_empty_features():
    main_line, branch = (shapely.LineString([(*point, 7) for point in world(path)]) for path in PATHS)
    junk = [None, shapely.LineString(), shapely.LineString(world([(50, 50), (50, 50)]))]
    frame = gpd.GeoDataFrame(geometry=[shapely.MultiLineString([main_line, branch]), *junk], crs=CRS)
    result = design(save(frame, "odd.gpkg"), GROUND, total_flow=12)
    assert_same_design(design(lines(*PATHS), GROUND, total_flow=12), result)
    assert {"no_geometry", "tiny_line"} <= set(codes(result))


def through_gdal(*wkts):
    """Shapely has neither curves nor, in older versions, M; GDAL's virtual format takes any WKT."""
    Path("wkt.csv").write_text("n,shape\n" + "".join(f'1,"{wkt}"\n' for wkt in wkts))
    Path("lines.vrt").write_text(
        f"""<OGRVRTDataSource><OGRVRTLayer name="wkt"><SrcDataSource>wkt.csv</SrcDataSource><LayerSRS>{CRS}</LayerSRS>
        <GeometryField encoding="WKT" field="shape"/></OGRVRTLayer></OGRVRTDataSource>"""
    )
    return design("lines.vrt", GROUND, total_flow=12)


def listed(path, more=""):
    return "(" + ", ".join(f"{x} {y}{more}" for x, y in world(path)) + ")"


@pytest.mark.parametrize(("kind", "more"), [("LINESTRING M", " 5"), ("LINESTRING ZM", " 1 5")])
def test_measured_lines(kind, more):
    measured = through_gdal(*(kind + listed(path, more) for path in PATHS))
    assert_same_design(design(lines(*PATHS), GROUND, total_flow=12), measured)


def test_a_curved_line_keeps_to_its_arc():
    result = through_gdal("CIRCULARSTRING" + listed([(0, 100), (60, 80), (100, 0)]))
    assert result.summary["length_m"] == pytest.approx(50 * np.pi, rel=1e-3)
    assert len(result.reaches) in (12, 13)  # a chord that keeps within 0.25 m of this arc spans 8.1°
    np.testing.assert_allclose(
        np.hypot(result.nodes.geometry.x - EAST, result.nodes.geometry.y - NORTH), 100, atol=0.07
    )


def test_points_in_another_crs_than_the_lines():
    nodes = points((0, 0), load_ls=[4])
    one, other = (design(lines(*PATHS), GROUND, nodes=each) for each in (nodes, nodes.to_crs(4326)))
    assert_same_design(one, other)


@pytest.mark.parametrize(
    ("encoding", "cpg"),
    [("cp1251", "1251"), ("cp1251", None), ("cp1251", "UTF-8"), ("utf-8", None), ("cp866", None), ("cp1251", "88591")],
)
@pytest.mark.parametrize("zipped", [False, True])
def test_russian_shapefiles(twin, encoding, cpg, zipped):
    save(lines(*PATHS, Имя=NAMES, q_ls=FLOWS), "сеть.shp", encoding=encoding)
    Path("сеть.cpg").write_text(cpg) if cpg else Path("сеть.cpg").unlink(missing_ok=True)
    with zipfile.ZipFile("всё.zip", "w") as archive:
        for path in Path().glob("сеть.*"):
            archive.write(path, f"папка/{path.name}")
    assert_same_design(twin, design("всё.zip" if zipped else "сеть.shp", GROUND))


def test_a_shapefile_with_no_table_is_refused():
    Path(save(lines(*PATHS, load_ls=FLOWS), "lines.shp")).with_suffix(".dbf").unlink()
    refusal("no_dbf", "lines.shp", GROUND)


@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("load_ls", ["9", " 2,5 "]),
        ("Расход, л/с", FLOWS),
        ("Flow (m³/h)", [32.4, 9]),
        ("Q_m3_day", [777.6, 216]),
        ("расход м3/сут", ["777,6", "216"]),
        ("Население", [3888, 1080]),
    ],
)
def test_usual_names_and_units(twin, field, values):
    result = design(lines(*PATHS, Номер=NAMES, **{field: values}), GROUND)
    assert_same_design(twin, result)
    assert field == "load_ls" or any(field in text for text in result.assumptions)


def test_a_cut_russian_name(twin):
    save(lines(*PATHS, id=NAMES, Население=[3888, 1080]), "lines.shp", encoding="utf-8")
    assert_same_design(twin, design("lines.shp", GROUND))


def test_doubtful_fields_are_not_read_in_silence():
    assert "flow_unit" in codes(design(lines(*PATHS, Расход=FLOWS), GROUND), "warning")
    refusal("unit_unclear", lines(*PATHS, Расход_м3_=FLOWS), GROUND)
    assert "fields.load_ls" in refusal("which_field", lines(*PATHS, q_ls=FLOWS, flow_m3h=FLOWS), GROUND)
    for people in ("1,200", "1.200"):
        refusal("comma_unclear", lines(*PATHS, population=[people, "300"]), GROUND)
    factory = points((0, 0), Население=[400], **{"Производственный расход, л/с": [20]})
    assert "flow_unread" in codes(design(lines(*PATHS), GROUND, nodes=factory), "warning")
    factory = factory.rename(columns={"Производственный расход, л/с": "Сосредоточенный расход, л/с"})
    assert design(lines(*PATHS), GROUND, nodes=factory).nodes.load_ls.max() > 20


def test_a_catalogues_roughness_and_prices_in_thousands():
    Path("own.csv").write_text("bore_mm;manning_n;Цена, тыс. руб/м\n200;0,009;1,5\n", "utf-8")
    result = design(lines([(0, 0), (30, 0)]), GROUND, catalog="own.csv")
    assert result.summary["pipe_cost"] == 45_000 and any("0.009" in text for text in result.assumptions)


def test_our_own_flows_are_no_loads(twin):
    assert "no_load" in set(design(twin.reaches.drop(columns="id"), GROUND).findings.code)


def test_duplicate_ids_are_told_apart():
    result = design(lines([(0, 0), (30, 0)], [(30, 0), (60, 0)], id=["a", "a"]), GROUND)
    assert result.reaches.id.tolist() == ["a", "a(2)"] and "same_id" in codes(result)


ROWS = [
    ["Ведомость нагрузок"],
    [],
    ["Номер", "Расход"],
    ["", "м³/сут"],
    ["Главный", 777.6],
    [],
    ["боковой", 216],
    ["Итого", 993.6],
]


def workbook(rows, name="table.xlsx"):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.create_sheet("Notes").append(["nothing", "here"])
    book.save(name)
    return name


def as_table(rows, encoding):
    if encoding == "xlsx":
        return workbook(rows)
    text = "\r\n".join(";".join(str(cell).replace(".", ",") for cell in row) for row in rows)
    Path("table.csv").write_text(text.replace("³", "3"), encoding)
    return "table.csv"


@pytest.mark.parametrize("encoding", ["xlsx", "utf-8-sig", "utf-16", "cp1251"])
def test_loads_by_id(twin, encoding):
    assert_same_design(twin, design(lines(*PATHS, id=NAMES), GROUND, nodes=as_table(ROWS, encoding)))


@pytest.mark.parametrize("encoding", ["xlsx", "cp1251"])
def test_a_catalogue(encoding):
    rows = [
        ["Сортамент"],
        ["Наружный диаметр, мм", "Внутренний диаметр, м", "Цена"],
        [],
        [200, 0.1882, 10],
        [315, 0.2966, 20.5],
    ]
    Path("plain.csv").write_text("od_mm,bore_mm,price_per_m\n200,188.2,10\n315,296.6,20.5\n")
    one, other = (
        design(lines(*PATHS), GROUND, total_flow=30, catalog=x) for x in ("plain.csv", as_table(rows, encoding))
    )
    assert_same_design(one, other)
    assert one.summary["cost"] == other.summary["cost"]


@pytest.mark.parametrize(
    ("code", "row", "said"),
    [
        ("no_such_id", ["Главнй", 1], "Главный"),
        ("field_value", ["Главный", -1], "2"),
        ("field_value", ["Главный", "NaN"], "2"),
        ("field_value", ["Главный", 1e9], "2"),
        ("formula_unsaved", ["Главный", "=1+1"], "row 2"),
    ],
)
def test_bad_rows(code, row, said):
    assert said in refusal(code, lines(*PATHS, id=NAMES), GROUND, nodes=workbook([["id", "load_ls"], row]))


@pytest.mark.parametrize("encoding", ["cp1251", "utf-16"])
def test_a_model_that_is_not_utf_8_and_is_padded(encoding):
    text = "[JUNCTIONS]\nДом 10 5\n[RESERVOIRS]\nБашня 40\n[PIPES]\n1 Башня Дом 100 100 130\n[OPTIONS]\nUNITS LPS\n"
    Path("plain.inp").write_text(text, "utf-8")
    Path("odd.inp").write_bytes(text.encode(encoding) + bytes(1000))
    assert pipeplan.check("odd.inp").nodes.equals(pipeplan.check("plain.inp").nodes)


def test_a_line_of_5000_km_is_refused():
    assert "feature 2" in refusal("too_long", lines(PATHS[0], [(0, 0), (5e6, 0)]), GROUND)


def test_too_many_vertices_are_refused():
    refusal("too_many_vertices", lines(np.column_stack([np.arange(2_000_001) / 1e4, np.zeros(2_000_001)])), GROUND)


def test_a_gap_and_a_stray_part_have_their_places():
    found = design(lines(PATHS[0], [(100, 90), (120, 20.5)]), GROUND, (200, 0)).findings.set_index("code").geometry
    assert found.near_miss.distance(shapely.Point(world((120, 20.5)))) < 0.01
    assert found.separate_part.distance(lines([(100, 90), (120, 20.5)]).geometry[0]) < 0.01


def test_lines_that_overlap_at_their_ends_are_trimmed():
    zigzag = lines([(0, 0), (50, 0), (49, 0.2), (100, 8)])
    assert "trimmed" in codes(design(zigzag, GROUND, system="water", source=[*world((0, 0)), 140]))


@pytest.mark.parametrize("system", ["sewer", "water"])
def test_inspect_and_init_on_a_drawing(capsys, system):
    assert main(["demo", system, "--out", "demo", "--only", "layers", "--lang", "ru"]) == 0
    capsys.readouterr()
    assert main(["inspect", "demo/district.dxf", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["units"] == "m"
    assert sorted(each["looks_like"] for each in found["layers"]) == ["lines", "lines", "nodes", "pipes", "terrain"]
    assert main(["init", "demo/district.dxf"]) == 0
    summary = pipeplan.design("demo/district.toml").summary
    assert summary["system"] == system
    assert summary["length_m"] == pytest.approx(json.loads(Path("demo/summary.json").read_bytes())["length_m"], abs=0.5)
    assert main(["init", "demo/district.dxf"]) == 2


def test_init_finds_the_raster_beside_a_layer(twin, capsys):
    save(lines(*PATHS, Номер=NAMES, q_ls=FLOWS), "lines.gpkg")
    assert main(["inspect", "lines.gpkg"]) == main(["inspect", raster(GROUND)]) == main(["init", "lines.gpkg"]) == 0
    assert "q_ls = load_ls" in capsys.readouterr().out
    assert_same_design(twin, pipeplan.design("lines.toml"))
