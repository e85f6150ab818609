"""Rules that hold across the source."""

import ast
import re
import shlex
import string
import sys
import tomllib

import pytest

from pipeplan.base.i18n import topic_texts
from pipeplan.cli import main
from pipeplan.settings.schema import DECLARED
from support import ROOT

TOPICS = sorted(path.stem for path in (ROOT / "plugin" / "base" / "texts").glob("*.toml"))


def syntax(package):
    return [node for path in (ROOT / package).rglob("*.py") for node in ast.walk(ast.parse(path.read_text("utf-8")))]


@pytest.mark.parametrize(
    ("package", "allowed"),
    [("hydro_core", {"numpy", "scipy"}), ("dxf_io", {"ezdxf", "numpy", "shapely"}), ("qgis_plugin", {"qgis"})],
)
def test_core_packages_import_only_what_they_may(package, allowed):
    imported = set()
    for node in syntax(package):
        if isinstance(node, ast.Import):
            imported |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            imported.add(node.module)
    assert {name.split(".")[0] for name in imported} - sys.stdlib_module_names <= allowed


def test_every_package_is_shipped():
    shipped = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    folders = [
        path.parent.relative_to(ROOT)
        for top in ("plugin", "hydro_core", "dxf_io")
        for path in (ROOT / top).rglob("__init__.py")
    ]
    assert sorted(".".join(folder.parts).replace("plugin", "pipeplan") for folder in folders) == sorted(shipped)


@pytest.mark.parametrize("topic", TOPICS)
def test_both_languages_say_the_same_values(topic):
    for key, texts in topic_texts(topic).items():
        en, ru = (
            {(name, spec) for _, name, spec, _ in string.Formatter().parse(texts[lang]) if name}
            for lang in ("en", "ru")
        )
        assert en == ru, key


def test_every_message_in_the_source_has_a_text_and_its_values():
    topic_of = {"InputError": "errors.", "assume": "assumptions.", "remark": "findings.", "Message": "", "say": ""}
    checked = 0
    for call in (node for node in syntax("plugin") if isinstance(node, ast.Call)):
        name = getattr(call.func, "id", getattr(call.func, "attr", ""))
        literals = [argument.value for argument in call.args if isinstance(argument, ast.Constant)]
        if name not in topic_of or not literals or literals[-1] in ("note", "warning"):
            continue
        topic, _, key = (topic_of[name] + literals[-1]).partition(".")
        wanted = set(re.findall(r"{(\w+)", topic_texts(topic)[key]["en"]))
        given = {keyword.arg for keyword in call.keywords}
        assert None in given or wanted <= given, key
        checked += 1
    assert checked > 100


def test_every_setting_is_described():
    assert {each.text_key.partition(".")[2] for each in DECLARED.values()} <= set(topic_texts("settings"))


def test_the_docs_list_every_finding_and_setting():
    findings = (ROOT / "docs" / "findings.md").read_text("utf-8")
    assert [code for code in topic_texts("findings") if f"`{code}`" not in findings] == []
    sys.path.insert(0, str(ROOT / "docs"))
    from make_settings import settings_page

    assert (ROOT / "docs" / "settings.md").read_text("utf-8") == settings_page(), "run docs/make_settings.py"


def test_links_in_the_docs_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            if anchor:
                headings = re.findall("(?m)^#+ (.*)", target.read_text("utf-8"))
                assert anchor in [each.lower().replace(" ", "-") for each in headings], (page.name, anchor)


@pytest.mark.parametrize("page", ["dxf.md", "service.md", "sheets.md", "site.md"])
def test_the_commands_of_a_tutorial_run(page):
    commands = re.findall("(?m)^ *pipeplan (.*)", (ROOT / "docs" / page).read_text("utf-8"))
    assert commands and [main(shlex.split(each)) for each in commands] == [0] * len(commands)
