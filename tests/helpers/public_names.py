"""The names that users' scripts rely on, gathered from the installed product by kind."""

import contextlib
import inspect
import io
import json
import re
import tomllib
from pathlib import Path

import ezdxf
import pyogrio

import pipeplan
from pipeplan.cli import main
from pipeplan.settings.schema import DECLARED

_CALCULATIONS = (
    "calc gravity --bore-mm 216 --slope 0.0045 --flow-ls 25",
    "calc pressure --bore-mm 100 --flow-ls 8 --length-m 50",
    "calc thrust --od-mm 110 --angle-deg 90 --pressure-mpa 1.5",
    "calc strength --od-mm 225 --wall-mm 8.6 --depth-m 2 --pressure-mpa 0.6",
    "calc service --pressure-mpa 0.2 --length-m 20 --flow-ls 0.4",
    "table gravity --od-mm 250",
    "table pressure --od-mm 110",
)


def printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as stream:
        assert main([*arguments, "--lang", "en"]) in (0, 3), arguments
    return stream.getvalue()


def product_names(any_input):
    """Those that need no result. `any_input` is a file to inspect."""
    names = {
        "python": _python_names(),
        "options": set(_options()),
        "settings": set(DECLARED),
        "choices": {
            f"{key}={choice}"
            for key, declared in DECLARED.items()
            for choice in (*getattr(declared.kind, "choices", ()), *getattr(declared.kind, "builtin", ()))
        },
        "finding codes": _text_keys("findings"),
        "error codes": _text_keys("errors"),
    }
    for command in (*map(str.split, _CALCULATIONS), ["inspect", str(any_input)]):
        title = " ".join(command[: 1 if command[0] == "inspect" else 2])
        names[f"{title} --json"] = set(_keys(json.loads(printed(*command, "--json"))))
    return names


def result_names(folder):
    """Those of the files in a result folder, and of what is in them."""
    layers = [name for name, _ in pyogrio.list_layers(folder / "network.gpkg")]
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    plan = ezdxf.readfile(folder / "plan.dxf")
    return {
        "files": set(summary.pop("files")),
        "summary": set(_keys(summary)),
        "fields": {
            f"{layer}.{field}"
            for layer in layers
            for field in pyogrio.read_info(folder / "network.gpkg", layer=layer)["fields"]
        },
        "attributes": {each.dxf.tag for block in plan.blocks for each in block.attdefs()},
    }


def _python_names():
    names = set(pipeplan.__all__) | {f"Result.{name}" for name in dir(pipeplan.Result) if not name.startswith("_")}
    for function in (pipeplan.design, pipeplan.check, pipeplan.Result.write):
        names |= {f"{function.__name__}({name})" for name in inspect.signature(function).parameters}
    return names


def _options(*command):
    text = printed(*command, "--help")
    yield from (" ".join([*command, option]) for option in re.findall(r"(?m)^  (--[\w-]+)", text))
    listed = text.partition("Commands:")[2].partition("Options:")[0]
    for name in re.findall(r"(?m)^  (\w+)  ", listed):
        yield from _options(*command, name)


def _text_keys(topic):
    (path,) = Path(pipeplan.__file__).parent.rglob(f"{topic}.toml")
    return set(tomllib.loads(path.read_text("utf-8")))


def _keys(value, prefix=""):
    for item in value if isinstance(value, list) else [value]:
        for key, inner in item.items() if isinstance(item, dict) else ():
            yield prefix + key
            if key not in ("meters", "tanks_m3", "fields"):  # their keys are the user's own names
                yield from _keys(inner, f"{prefix}{key}.")
