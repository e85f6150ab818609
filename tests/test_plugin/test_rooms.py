"""The layout of the application; see docs/architecture.md."""

import ast
import re
from collections import Counter

from support import ROOT

PLUGIN = ROOT / "plugin"
ROOMS = ["base", "settings", "readers", "site", "network", "systems", "output"]  # in the order that data flows
MODULES = {path.relative_to(PLUGIN): path.read_text("utf-8") for path in PLUGIN.rglob("*.py")}


def imported(path):
    """The first name under `pipeplan` of everything that a module imports from it."""
    for node in ast.walk(ast.parse(MODULES[path])):
        if isinstance(node, ast.ImportFrom) and node.level:
            package = [*path.parts[: -node.level], *filter(None, (node.module or "").split("."))]
            yield from package[:1] or [alias.name for alias in node.names]
        elif isinstance(node, ast.Import | ast.ImportFrom):
            assert not re.match(r"\w+ (pipeplan|plugin)\b", ast.unparse(node)), f"{path}: import it relatively"


def test_a_room_imports_only_the_rooms_before_it():
    for path in (each for each in MODULES if each.parts[0] in ROOMS):
        room = path.parts[0]
        allowed = set(ROOMS[: ROOMS.index(room) + 1]) - ({"systems"} if room == "output" else set())
        assert set(imported(path)) <= allowed, path


def test_only_the_pipeline_knows_the_systems():
    for path in (each for each in MODULES if each.parts[0] not in ("systems", "pipeline.py")):
        assert "systems" not in set(imported(path)), path


def test_no_output_asks_which_system_it_shows():
    for path in (each for each in MODULES if each.parts[0] in ("output", "network")):
        for node in ast.walk(ast.parse(MODULES[path])):
            if isinstance(node, ast.Compare):
                assert not re.search(r"\.(system|chosen_system|regime)\b", ast.unparse(node)), path


def test_few_files_are_loose():
    assert {path.parts[0] for path in MODULES if len(path.parts) > 1} == {*ROOMS, "cli"}
    assert len([path for path in PLUGIN.iterdir() if path.is_file()]) <= 7


def test_no_two_modules_have_like_names():
    names = [path.parent.name if path.stem == "__init__" else path.stem for path in MODULES]
    alike = Counter(name.replace("_", "").removesuffix("s") for name in names)
    assert [name for name, count in alike.items() if count > 1] == []
