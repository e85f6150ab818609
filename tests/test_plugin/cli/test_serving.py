"""`pipeplan serve`, and what it keeps between runs."""

import json
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pytest

import pipeplan
from pipeplan.base.memory import Memory
from pipeplan.cli import main
from pipeplan.cli.site_demo import write_block
from pipeplan.readers import sources
from support import falling, lines, raster, save


class Server:
    def __init__(self, process):
        self.process = process

    def send(self, request):
        self.process.stdin.write(json.dumps(request) + "\n")
        self.process.stdin.flush()

    def until(self, start):
        return json.loads(next(line for line in self.process.stdout if line.startswith(start)))

    def run(self, *arguments):
        self.send({"arguments": arguments})
        return self.until('{"status"')["status"]


@pytest.fixture
def server():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([sys.executable, "-m", "pipeplan", "serve"], encoding="utf-8", **pipes) as process:
        yield Server(process)
        process.stdin.close()
        assert process.wait(60) == 0


def test_it_outlives_a_refusal_and_a_cancel_and_sees_a_changed_file(server):
    command = "design", "street.gpkg", "--terrain", raster(falling(0.02)), "--only", "layers", "--out", "out"
    assert server.run(*command) == 2
    server.send("no request")
    assert server.until('{"status"') == {"status": 2}
    server.send({"cancel": True})  # with nothing under way
    server.send({"arguments": ["demo", "site", "--out", "site", "--progress", "json"]})
    server.until('{"stage": "design"')
    server.send({"cancel": True})
    assert server.until('{"status"') == {"status": 130} and not Path("site").exists()
    for length in (100, 120):
        save(lines([(0, 0), (length, 0)], load_ls=[2.0]), "street.gpkg")
        assert server.run(*command) == 0
        assert gpd.read_file("out/network.gpkg", layer="reaches").length_m.sum() == pytest.approx(length)


def told(result):
    return [x.to_json() for x in (result.reaches, result.nodes, result.findings)], result.assumptions


def test_a_kept_drawing_is_read_once_and_gives_what_a_new_one_does(monkeypatch):
    path, options = write_block(Path.cwd(), "en")
    sewer = {"layer": "K1", "terrain_layer": "CONTOURS", "total_flow": 3}
    runs = [options, sewer, sewer | {"layer": "K2", "system": "storm"}, options]
    afresh, memory, reads, read = (
        [told(pipeplan.design(path, **each)) for each in runs[:3]],
        Memory(),
        [],
        sources.read_drawing,
    )
    monkeypatch.setattr(sources, "read_drawing", lambda each: reads.append(each) or read(each))
    for given, expected in zip(runs, [*afresh, afresh[0]], strict=True):
        with memory.for_a_run():
            assert told(pipeplan.design(path, **given)) == expected
    assert len(reads) == 1


def test_a_folder_that_cannot_be_written_is_refused_before_the_run(capsys):
    Path("file").touch()
    assert main(["demo", "yard", "--out", "file/out", "--progress", "json"]) == 2
    assert [next(iter(json.loads(each))) for each in capsys.readouterr().err.splitlines()] == ["error"]


def test_a_list_may_be_given_in_one_value():
    for name, north in (("a, b", 0), ("c", 50), ("d", 100)):
        save(lines([(0, north, 100), (90, north, 98)]), "streets.gpkg", layer=name)
    assert pipeplan.design("streets.gpkg", set={"input.layers": '["a, b", "c"]'}).summary["length_m"] == 180
