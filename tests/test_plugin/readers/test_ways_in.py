"""Several files, tables of pipes, LandXML, MapInfo, KML and DWG."""

import json
import math
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.special import fresnel

import pipeplan
from dxf_io.read import read_dxf
from pipeplan.cli import main
from pipeplan.readers.sources import Source
from support import (
    EAST,
    NORTH,
    SHARED,
    assert_same_design,
    codes,
    design,
    dwg_reader,
    falling,
    lines,
    needs_shared,
    points,
    raster,
    refusal,
    save,
    world,
)

GROUND, ROUTE = falling(0.01), [(0, 0), (120, 0), (200, 60)]
MANHOLES = dict(zip(("КК-1", "КК-2", "КК-3"), ROUTE, strict=True))


def rolling(x, y):
    return 100 - 0.01 * x + 0.3 * np.sin(x / 17) + 0.002 * y


def test_several_point_files_are_saved_in_the_project_and_run_again():
    houses, school = points((0, 0), population=[400]), points((120, 0), load_ls=[3])
    Path("more.csv").write_text("id;load_ls\nmain;1.5\n")
    route = lines(ROUTE, id=["main"])
    result = design(route, GROUND, nodes=[houses, save(school, "school.gpkg"), "school.gpkg", "more.csv"])
    both = points((0, 0), (120, 0), population=[400, None], load_ls=[None, 3])
    assert_same_design(design(route.assign(load_ls=1.5), GROUND, nodes=both), result)
    assert_same_design(result, pipeplan.design(result.write("out", "layers") / "project.toml"))


@pytest.mark.parametrize("seed", range(4))
def test_raster_tiles_are_as_one_raster(seed):
    rng = np.random.default_rng(seed)
    x, y = 5 * rng.integers(2, 38), 5 * rng.integers(0, 11)
    boxes = [(-100, -100, x, y), (x, -100, 300, y), (-100, y, x + 20, 100), (x, y, 300, 100)]
    tiles = [raster(rolling, f"{each}.tif", boxes[each]) for each in rng.permutation(4)]
    assert_same_design(design(lines(ROUTE), rolling), design(lines(ROUTE), terrain=tiles))


def test_tiles_of_other_grids_and_kinds():
    west, east = (
        raster(GROUND, "west.tif", (-100, -100, 100, 100)),
        raster(GROUND, "east.tif", (100, -100, 300, 100), 2.0),
    )
    whole = design(lines(ROUTE), GROUND)
    np.testing.assert_allclose(
        design(lines(ROUTE), terrain=[west, east]).nodes.ground_m, whole.nodes.ground_m, atol=0.03
    )
    sheets = [
        lines(*([(x, -99, GROUND(x, 0)), (x, 99, GROUND(x, 0))] for x in xs)) for xs in ((-20, 40), (100, 160, 220))
    ]
    assert_same_design(whole, design(lines(ROUTE), terrain=sheets))
    higher = raster(falling(0.01, 101), "higher.tif")
    assert "terrains_differ" in codes(design(lines(ROUTE), terrain=[sheets[1], higher]))


def test_ground_beyond_the_terrain_runs_to_a_given_level():
    west = raster(GROUND, box=(-100, -100, 100, 100))
    result = design(lines(ROUTE), terrain=west, nodes=points(ROUTE[-1], ground_m=[97.8]))
    assert result.findings.query("code == 'beyond_terrain'").value.item() == pytest.approx(120, abs=1)
    assert sorted(result.nodes.ground_m) == pytest.approx(
        sorted(100 - 0.01 * np.array([0, 40, 80, 120, 170, 220])), abs=0.03
    )
    assert "max_gap_m" not in refusal("terrain_gap", lines(ROUTE), terrain=west, nodes=points((0, 0), ground_m=[100]))


@pytest.fixture
def built():
    pipes = lines(
        ROUTE[:2], ROUTE[1:], id=["a", "b"], od_mm=[250, 315], invert_up_m=[98, 96.7], invert_down_m=[96.8, 95.9]
    )
    rims = points(*ROUTE, id=list(MANHOLES), ground_m=[100, 98.8, 98])
    return pipeplan.check(pipes, nodes=rims, total_flow=9)


PIPES = [
    ["id", "От", "До", "od_mm", "INV_UP", "INV_DN", "Длина, м"],
    ["a", "КК-1", "КК-2", 250, 98, 96.8, 120],
    ["b", "кк-2", "КК-3", 315, 96.7, 95.9, 100],
]


def manhole_rows(north_first=False):
    rows = [[name, *world(at).tolist()[:: -1 if north_first else 1], GROUND(*at)] for name, at in MANHOLES.items()]
    return [["Номер", "X", "Y", "Отм. земли"], *rows]


def write_csv(name, rows):
    Path(name).write_text("\n".join(";".join(map(str, row)) for row in rows), "utf-8")
    return name


def test_pipes_as_a_table(built):
    pipes, manholes = write_csv("pipes.csv", PIPES), write_csv("manholes.csv", manhole_rows())
    assert_same_design(built, result := pipeplan.check(pipes, nodes=manholes, total_flow=9))
    assert codes(result) == codes(built)
    assert_same_design(
        built, pipeplan.check(pipes, nodes=points(*ROUTE, id=list(MANHOLES), ground_m=[100, 98.8, 98]), total_flow=9)
    )
    book = openpyxl.Workbook()
    for sheet, rows in ((book.active, PIPES), (book.create_sheet("Колодцы"), manhole_rows(north_first=True))):
        for row in rows:
            sheet.append(row)
    book.save("net.xlsx")
    assert_same_design(built, pipeplan.check("net.xlsx", terrain=raster(GROUND), total_flow=9))


def test_what_a_table_of_pipes_must_give():
    manholes = write_csv("manholes.csv", manhole_rows())
    assert "--nodes" in refusal("ends_need_points", write_csv("pipes.csv", PIPES))
    assert "line 2" in refusal(
        "no_such_end", write_csv("pipes.csv", [["from", "to"], ["КК-1", "КК-9"]]), nodes=manholes
    )
    longer = write_csv("pipes.csv", [["from", "to", "length"], ["КК-1", "КК-2", 135]])
    assert "length_differs" in codes(design(longer, nodes=manholes))


def landxml(body, units='<Metric linearUnit="meter" diameterUnit="millimeter"/>'):
    text = f'<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2"><Units>{units}</Units>{body}</LandXML>'
    Path("site.xml").write_text(text, "utf-8")
    return "site.xml"


def north_east(at, unit=1.0):
    return " ".join(str(each / unit) for each in world(at).tolist()[::-1])


@pytest.mark.parametrize("unit", [1.0, 0.3048])
def test_a_landxml_pipe_network(built, unit):
    inverts = [{"a": 98}, {"a": 96.8, "b": 96.7}, {"b": 95.9}]
    structs = "".join(
        f'<Struct name="{name}" elevRim="{GROUND(*at) / unit}"><Center>{north_east(at, unit)}</Center>'
        + "".join(f'<Invert refPipe="{pipe}" elev="{level / unit}"/>' for pipe, level in own.items())
        + "</Struct>"
        for (name, at), own in zip(MANHOLES.items(), inverts, strict=True)
    )
    bores = built.reaches.bore_mm / (1 if unit == 1 else 25.4)
    pipes = "".join(  # the second is drawn against the flow
        f'<Pipe name="{name}" refStart="{start}" refEnd="{end}"><CircPipe diameter="{bore}"/></Pipe>'
        for name, start, end, bore in zip("ab", ("КК-1", "КК-3"), ("КК-2", "КК-2"), bores, strict=True)
    )
    body = f'<PipeNetwork name="K1"><Structs>{structs}</Structs><Pipes>{pipes}</Pipes></PipeNetwork>'
    body = f"<PipeNetworks>{body}</PipeNetworks><Parcels/>"
    file = landxml(body) if unit == 1 else landxml(body, '<Imperial linearUnit="foot" diameterUnit="inch"/>')
    result = pipeplan.check(file, total_flow=9, outfall=world(ROUTE[-1]).tolist())
    assert_same_design(built, result)
    assert "Parcels" in result.findings.query("code == 'input_unused'").message.item()


def test_a_landxml_alignment_on_survey_points():
    grid = [(x, y) for x in range(-20, 240, 20) for y in range(-20, 100, 20)]
    survey = "".join(f'<CgPoint name="{i}">{north_east(at)} {GROUND(*at)}</CgPoint>' for i, at in enumerate(grid))
    pieces = "".join(
        f"<Line><Start>{north_east(a)}</Start><End>{north_east(b)}</End></Line>" for a, b in (ROUTE[:2], ROUTE[1:])
    )
    body = f'<CgPoints name="Survey">{survey}</CgPoints>'
    body += f'<Alignments><Alignment name="Main"><CoordGeom>{pieces}</CoordGeom><Profile/></Alignment></Alignments>'
    result = design(landxml(body), terrain_layer="Survey")
    assert_same_design(design(lines(ROUTE), GROUND), result)
    assert_same_design(result, design("site.xml"))
    assert codes(result) == ["part_unread"]


def test_landxml_arcs_and_clothoids():
    scale = math.sqrt(math.pi * 60 * 100)  # of Fresnel's integrals, for 60 m to a radius of 100 m
    middle, end = (np.array(fresnel(length / scale))[::-1] * scale for length in (30, 60))
    spiral = '<Spiral length="60" radiusStart="INF" radiusEnd="100" rot="ccw">'
    spiral += f"<Start>{north_east((0, 0))}</Start><End>{north_east(end)}</End></Spiral>"
    arc = f'<Curve rot="cw"><Start>{north_east((0, 50))}</Start><Center>{north_east((0, 0))}</Center>'
    arc += f"<End>{north_east((50, 0))}</End></Curve>"
    body = "".join(
        f'<Alignment name="{name}"><CoordGeom>{each}</CoordGeom></Alignment>'
        for name, each in (("s", spiral), ("c", arc))
    )
    source = Source(Path(landxml(f"<Alignments>{body}</Alignments>")))
    assert source.layer("s").parts.xyz[100, :2] == pytest.approx(world(middle), abs=1e-3)
    assert source.layer("c").parts.lengths.sum() == pytest.approx(25 * math.pi, abs=0.01)


@pytest.mark.parametrize("charset", ["Neutral", "WindowsCyrillic", "WindowsLatin1"])
def test_mapinfo_code_pages(charset):
    vertices = "\n".join(f"{x} {y}" for x, y in world(ROUTE))
    head = f'Version 300\nCharset "{charset}"\nDelimiter ","\nColumns 2\n'
    head += f"  Номер Char(20)\n  Население Float\nData\n\nPline 3\n{vertices}\n"
    Path("net.mif").write_bytes(head.encode("cp1251"))
    Path("net.mid").write_bytes('"Коллектор",900\n'.encode("cp1251"))
    assert_same_design(design(lines(ROUTE, id=["Коллектор"], population=[900]), GROUND), design("net.mif", GROUND))


def test_inspect_gives_true_lengths_for_kml(capsys):
    assert main(["inspect", save(lines(ROUTE).to_crs(4326), "route.kml", driver="KML"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["layers"][0]["length"] == pytest.approx(220, abs=0.2)


@needs_shared
@pytest.mark.parametrize("version", [2004, 2018])
def test_a_dwg_gives_what_its_dxf_twin_does(version, capsys):
    dwg_reader()
    path = SHARED / "cases" / "dwg" / f"example_{version}.dwg"
    ours, twin = read_dxf(path), read_dxf(path.with_suffix(".dxf"))
    assert ours.unread - twin.unread == {("Tavolo 3", "MULTILEADER"): 1} and not twin.unread - ours.unread
    expected = [each for each in twin.shapes if len(each.xyz) != 6 or each.kind != "text"]
    assert (ours.units, ours.hidden, len(ours.shapes)) == (twin.units, twin.hidden, len(expected))
    for one, other in zip(*(sorted(each, key=lambda x: x.handle) for each in (ours.shapes, expected)), strict=True):
        assert (one.kind, one.layer, one.text, one.attributes) == (
            other.kind,
            other.layer,
            other.text,
            other.attributes,
        )
        # One spline keeps only its fit points in the DWG, and has a fit tolerance of 1.
        np.testing.assert_allclose(one.xyz, other.xyz, atol=1 if one.handle == "894" else 1e-6, rtol=0)
    assert main(["inspect", str(path)]) == 0
    assert "MULTILEADER" in capsys.readouterr().out


@pytest.fixture
def dwg():
    document = dwg_reader().new()
    space = document.modelspace()
    document.layers.update({"К1": {}, "Колодцы": {}})
    space.add_lwpolyline(world(ROUTE).tolist(), layer="К1")
    space.add_text("К1 %%c315", (EAST + 30, NORTH + 0.5, 0), 1.25, layer="К1")
    space.add_solid([(EAST, NORTH + y, 0) for y in (20, 21, 22)], layer="К1")
    document.blocks.new("MH").add_circle((0, 0, 0), 0.5)
    space.add_attrib(space.add_blockref("MH", (EAST, NORTH, 0), layer="Колодцы"), "POPULATION", "900")
    document.save("site.dwg")
    return "site.dwg"


def test_a_dwg_is_designed_and_drawn_over(dwg):
    result = design(dwg, GROUND)
    assert_same_design(design(lines(ROUTE, od_mm=[315]), GROUND, nodes=points((0, 0), population=[900])), result)
    assert "SOLID" in result.findings.query("code == 'entity_unread'").message.item()
    assert "К1" in {each.layer for each in read_dxf(result.write("out", ["plan", "sheets"]) / "plan.dxf").shapes}


def test_without_a_reader_the_message_gives_the_install_command(dwg, monkeypatch):
    monkeypatch.setitem(sys.modules, "ezdwg", None)
    assert 'pip install "pipeplan[dwg]"' in refusal("dwg", dwg, GROUND)


def test_what_two_files_both_hold_is_named():
    houses = points((0, 0), load_ls=[2])
    assert codes(design(lines(ROUTE), GROUND, nodes=[houses, houses])) == ["load_twice"]
    tiles = [
        raster(GROUND, "a.tif", (-100, -100, 100, 100)),
        raster(falling(0.01, 100.8), "b.tif", (50, -100, 300, 100)),
    ]
    assert "terrains_differ" in codes(design(lines(ROUTE), terrain=tiles))
