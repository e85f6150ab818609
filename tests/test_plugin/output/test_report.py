"""`report.html`, in a real browser."""

import html
import json
import math
import os
import re
import subprocess
from pathlib import Path

import pytest

from support import design, falling, lines, points, program, world

PATHS = [[(0, 0), (120, 20), (200, 0)], [(100, 90), (120, 20)]]
NAMES = ["=1+1", "<b>x</b>", r"{\P%%c}", "</script><img src=x>"]


def in_browser(script):
    """The value of `script`, run at the end of the report."""
    probe = f"<script>document.body.textContent = JSON.stringify((() => {{ {script} }})())</script>"
    Path("probed.html").write_text(Path("out/report.html").read_text("utf-8") + probe, "utf-8")
    options = ["--headless", "--no-first-run", f"--user-data-dir={Path('browser').absolute()}"]
    options += [f"--disable-{each}" for each in ("gpu", "quic", "background-networking", "component-update", "sync")]
    options += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [program("chromium"), *options, "--dump-dom", Path("probed.html").absolute().as_uri()]
    page = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120).stdout
    return json.loads(html.unescape(re.search(r"<body>(.*)</body>", page, re.DOTALL)[1]))


def test_the_map_zooms_findings_sort_and_names_stay_text():
    nodes = points(*PATHS[0], PATHS[1][0], id=NAMES)
    limits = {"gravity.max_depth_m": 2, "gravity.lift_stations": "given"}
    result = design(lines(*PATHS), falling(0.02), (0, 0), nodes=nodes, total_flow=12, set=limits, out="out")
    seen = in_browser("""
        const all = (query) => [...document.querySelectorAll(query)], seen = plan.viewBox.baseVal;
        const box = () => ({x: seen.x + seen.width / 2, width: seen.width});
        const column = () => all(".sortable tbody tr").map((row) => row.cells[3].textContent)
            .filter(Boolean).map(Number);
        const found = {start: box()};
        all("[data-zoom]")[0].click();
        found.zoomed = box();
        all(".sortable th")[3].click();
        found.up = column();
        all(".sortable th")[3].click();
        found.down = column();
        all(".sortable tbody tr").find((row) => row.cells[1].textContent).click();
        found.picked = box();
        found.element = all(".sortable tbody tr").find((row) => row.cells[1].textContent).cells[1].textContent;
        found.red = all(".pipes polyline").filter((each) => getComputedStyle(each).stroke == "rgb(200, 30, 30)").length;
        found.names = all(".labels text").map((each) => each.textContent);
        found.profile = all("#profiles text").map((each) => each.textContent);
        found.foreign = all("b, img").length + performance.getEntriesByType("resource").length;
        return found;
    """)
    assert seen["zoomed"]["width"] < 0.7 * seen["start"]["width"]
    assert len(set(seen["up"])) > 2 and seen["up"] == sorted(seen["up"]) == seen["down"][::-1]
    places = result.findings[result.findings.element == seen["element"]].geometry.x - world((0, 0))[0]
    assert (places - seen["picked"]["x"]).abs().min() < 0.02
    assert seen["red"] == (result.reaches.status == "violation").sum() > 0
    assert set(NAMES) <= set(seen["names"]) & set(seen["profile"]) and seen["foreign"] == 0


WATER = {"system": "water", "source": [*world((0, 0)), 150]}
LAWS = ["dobromyslov", "darcy-weisbach", "hazen-williams"]
CATALOGS = ["steel", "cast-iron", "asbestos", "concrete", "plastic", "glass"]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"catalog": "concrete"},
        {"system": "storm"},
        *({**WATER, "law": law} for law in LAWS),
        *({**WATER, "catalog": f"shevelev-{name}"} for name in CATALOGS),
    ],
    ids=str,
)
def test_a_reviewer_who_redoes_the_worked_reach_gets_its_figures(options):
    design(lines(*PATHS, area_ha=[1, 1]), falling(0.02), total_flow=12, out="out", only="report", **options)
    tables = re.findall(r'<table class="steps">.*?</table>', Path("out/report.html").read_text("utf-8"))
    rows = [re.findall("<td>(.*?)</td>", row) for row in re.findall("<tr>(<td>.*?)</tr>", "".join(tables))]
    worked = [(sum_, float(value)) for *_, sum_, value in rows if sum_]
    assert len(worked) >= 3
    for text, value in worked:
        plain = text.replace("·", "*").replace("−", "-").replace("^", "**")
        assert eval(plain, {**vars(math), "lg": math.log10, "π": math.pi}) == pytest.approx(value, rel=2e-3), text
