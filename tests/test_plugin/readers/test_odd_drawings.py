"""Drawings as people save them, each against its clean twin."""

import math
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from ezdxf.math import Matrix44

from drawn import opened
from support import assert_same_design, codes, design, drawing, falling, lines, local, refusal, world

PATHS = [[(0, 0), (120, 20), (200, 0)], [(100, 90), (120, 20)]]
SEGMENTS = [((0, 0), (120, 20)), ((120, 20), (200, 0)), ((100, 90), (120, 20))]
GROUND = falling(0.02)


@pytest.fixture
def twin():
    return design(lines(*PATHS), GROUND, total_flow=12)


def site(layer="K1", version="R2010"):
    document, space = drawing(version=version)
    document.layers.add(layer)
    for path in PATHS:
        space.add_polyline2d(world(path).tolist(), dxfattribs={"layer": layer})
    space.add_line(*world([(0, 50), (90, 50)]).tolist(), dxfattribs={"layer": "Fence"})
    return document, space


def run(document=None, **options):
    if document:
        document.saveas("site.dxf")
    return design("site.dxf", GROUND, total_flow=12, **options)


@pytest.mark.parametrize("version", ["R12", "R2000", "R2004", "R2007", "R2010", "R2013", "R2018"])
def test_every_version_with_any_case_and_yo(twin, version):
    document, _ = site("Самотёчная", version)
    document.encoding = "cp1251"
    assert_same_design(twin, run(document, layer="САМОТЕЧНАЯ", out="out", only="plan"))
    assert len(opened("out/plan.dxf").query('POLYLINE[layer=="Самотёчная"]')) == 2


@pytest.mark.parametrize(
    ("version", "page", "written"),
    [
        ("R2000", b"ANSI_1252", "Сеть".encode("cp1251")),
        ("R12", b"DOS866", "Сеть".encode("cp866")),
        ("R2010", b"ANSI_1251", "Сеть".encode("cp1251")),
        ("R2000", b"ANSI_1252", rb"\U+0421\U+0435\U+0442\U+044C"),
    ],
)
def test_wrong_code_pages_and_escapes(twin, version, page, written):
    site("QQQQ", version)[0].saveas("site.dxf")
    Path("site.dxf").write_bytes(Path("site.dxf").read_bytes().replace(b"QQQQ", written).replace(b"ANSI_1252", page))
    assert_same_design(twin, run(layer="сеть", out="out"))


def test_a_latin_name_finds_its_cyrillic_double(twin):
    assert_same_design(twin, run(site("К1")[0], layer="K1"))


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text.replace("  0\nENDSEC\n  0\nSECTION\n  2\nENTITIES", "  0\nSECTION\n  2\nENTITIES"),
        lambda text: text.replace("  0\nLINE\n", "  0\nMADE_UP\n 10\n1.0\n  0\nLINE\n"),
        lambda text: text + "\0" * 3000 + "\x1a",
    ],
)
def test_damage_that_can_be_repaired(twin, damage):
    site()[0].saveas("site.dxf")
    Path("site.dxf").write_text(damage(Path("site.dxf").read_text()))
    assert_same_design(twin, run())


@pytest.mark.parametrize("scales", [(1, 1), (2.5, 2.5), (-1, 1), (0.001, 0.002)])
@pytest.mark.parametrize("extrusion", [1, -1])
def test_nested_scaled_and_mirrored_blocks(twin, scales, extrusion):
    document, space = drawing()
    inner, outer = document.blocks.new("INNER", base_point=(5, 7)), document.blocks.new("OUTER")
    outer.add_blockref("INNER", (30, -10), {"rotation": 90})
    look = {"xscale": scales[0], "yscale": scales[1], "rotation": 30, "extrusion": (0, 0, extrusion), "layer": "K1"}
    space.add_blockref("OUTER", (1000, 2000), look)
    steps = [Matrix44.translate(-5, -7, 0), Matrix44.z_rotate(math.pi / 2), Matrix44.translate(30, -10, 0)]
    steps += [Matrix44.scale(*scales, 1), Matrix44.z_rotate(math.pi / 6), Matrix44.translate(1000, 2000, 0)]
    back = Matrix44.chain(*steps, Matrix44.scale(extrusion, 1, 1))
    back.inverse()
    for path in PATHS:
        inner.add_lwpolyline([point.vec2 for point in back.transform_vertices(world(path).tolist())])
    assert_same_design(twin, run(document, layer="K1"))


def test_a_flipped_extrusion(twin):
    document, space = drawing()
    for path in PATHS:
        space.add_lwpolyline((world(path) * (-1, 1)).tolist(), dxfattribs={"extrusion": (0, 0, -1)})
    assert_same_design(twin, run(document))


def test_a_spline_and_an_ellipse_follow_their_arc():
    results = []
    for form in ("arc", "ellipse", "spline"):
        document, space = drawing()
        arc = space.add_arc(world((0, 0)).tolist(), 150, 0, 80)
        if form != "arc":
            getattr(arc, f"to_{form}")()
        results.append(run(document))
    for other in results[1:]:
        np.testing.assert_allclose(np.hypot(*local(other.nodes).T), 150, atol=0.02)
        assert other.summary["length_m"] == pytest.approx(results[0].summary["length_m"], abs=0.05)
        assert abs(len(other.nodes) - len(results[0].nodes)) <= 1  # chords end at the points that a curve is read as
        assert other.nodes.invert_m.iloc[-1] == pytest.approx(results[0].nodes.invert_m.iloc[-1], abs=0.011)


def test_a_frozen_layer_is_read_only_by_its_full_name(twin):
    document, space = site()
    document.layers.add("K1 old").freeze()
    space.add_line(*world([(0, -30), (200, 0)]).tolist(), dxfattribs={"layer": "K1 old"})
    for options in ({}, {"layer": "K1*"}):
        result = run(document, **options)
        assert_same_design(twin, result)
        assert "layer_hidden" in codes(result)
    assert run(layer="K1 old").summary["length_m"] == pytest.approx(202.24, abs=0.02)


@pytest.mark.parametrize("symbol", ["circle", "ring", "round block", "square block"])
@pytest.mark.parametrize("scale", [1, 1000])
def test_pipes_that_stop_at_the_edge_of_a_manhole(twin, symbol, scale):
    document, space = drawing(units=6 if scale == 1 else 4)
    block = document.blocks.new("MH")
    if symbol == "square block":
        block.add_lwpolyline([(-1, -1), (1, -1), (1, 1), (-1, 1)], close=True)
    else:
        block.add_circle((0, 0), 1)
    block.add_line((-1, 0), (1, 0))
    for centre in {point for segment in SEGMENTS for point in segment}:
        at = (world(centre) * scale).tolist()
        if symbol == "circle":
            space.add_circle(at, 0.75 * scale)
        elif symbol == "ring":
            space.add_lwpolyline([(at[0] + side * 0.75 * scale, at[1], 1) for side in (-1, 1)], "xyb", close=True)
        else:
            space.add_blockref("MH", at).set_scale(0.75 * scale)
    for start, end in world(SEGMENTS):
        step = (end - start) / np.linalg.norm(end - start, np.inf if symbol == "square block" else 2) * 0.75
        space.add_line(((start + step) * scale).tolist(), ((end - step) * scale).tolist())
    assert_same_design(twin, run(document))


def test_a_manhole_drawn_on_a_line_is_a_node():
    document, space = site()
    space.add_circle(world((18, 3)).tolist(), 0.75, {"layer": "Колодцы"})
    assert np.hypot(*(local(run(document).nodes) - (18, 3)).T).min() < 0.01


def test_arrows_and_references_on_the_layer_are_named_and_not_built(twin):
    document, space = site()
    for end in ((-2, 1), (-2, -1)):
        (document.blocks.get("ARROW") or document.blocks.new("ARROW")).add_line((0, 0), end)
    document.add_xref_def("other.dwg", "OTHER")
    for name in ("ARROW", "OTHER"):
        space.add_blockref(name, world((60, 10)).tolist(), {"layer": "K1"})
    result = run(document)
    assert_same_design(twin, result)
    assert result.findings.code.tolist().count("not_read") == 2


@pytest.mark.parametrize(("levels", "copies", "closed"), [(1, 1, True), (3, 1, True), (40, 1, False), (12, 10, False)])
def test_blocks_without_end_are_refused(levels, copies, closed):
    document, space = site()
    blocks = [document.blocks.new(f"B{level}") for level in range(levels)]
    blocks[-1].add_line((0, 0), (50, 0))
    for level in list(range(levels - (not closed))) * copies:
        blocks[level].add_blockref(f"B{(level + 1) % levels}", (0, 0))
    space.add_blockref("B0", (0, 0))
    document.saveas("site.dxf")
    assert '"B' in refusal("block", "site.dxf", GROUND)


@pytest.mark.skipif(sys.platform != "linux", reason="the stand-in is a shell script")
def test_a_dwg_goes_through_the_converter_where_there_is_one(twin, monkeypatch):
    """ODA's program is not free to hand out, so a script that takes its arguments stands in for it."""
    site()[0].saveas("converted.dxf")
    for name in ("site.dwg", "misnamed.dxf"):
        Path(name).write_bytes(b"AC1032" + bytes(100))
        assert "ODA" in refusal("dwg", name, GROUND)
    Path("ODAFileConverter").write_text(f'#!/bin/sh\ncp "{Path.cwd()}/converted.dxf" "$2/site.dxf"\n')
    Path("ODAFileConverter").chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path.cwd()}{os.pathsep}{os.environ['PATH']}")
    assert_same_design(twin, design("site.dwg", GROUND, total_flow=12))
