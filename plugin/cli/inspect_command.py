"""`pipeplan inspect` and `pipeplan init`."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import click

from ..base.errors import InputError
from ..base.i18n import Message, resolve_language, word
from ..settings.options import OPTIONS, changed, load_settings, repeated_options
from ..settings.project_file import project_text
from ..settings.schema import Settings
from .console import Console
from .design_command import overrides_of, setting_options
from .localised import Command, option

_TERRAIN_FILES = (".tif", ".tiff", ".asc", ".img", ".landxml", ".xyz", ".pnezd")


def commands(console: Console) -> list[Command]:
    out = option(console, "out", "cli.init_out", metavar="FILE")
    return [
        Command(
            console,
            "inspect",
            partial(_inspect, console),
            [click.Argument(["file"]), option(console, "json", is_flag=True)],
        ),
        Command(
            console,
            "init",
            partial(_init, console),
            [click.Argument(["input"]), *setting_options(console, list(OPTIONS)), out],
        ),
    ]


def _described(path: Path) -> dict[str, Any]:
    from ..readers.sources import Sources
    from ..site.inventory import inspect_file

    return inspect_file(path, Sources())


def _inspect(console: Console, file: str, **given: bool) -> int:
    found = _described(Path(file))
    if given["json"]:
        suggested = _guesses(Path(file), found, Settings()) if found["kind"] == "drawing" else {}
        console.print(json.dumps(found | {"suggested": suggested}, default=str))
    else:
        console.print("\n".join(_lines(console, found)))
    return 0


def _lines(console: Console, found: dict[str, Any]) -> Iterator[str]:
    units = {key: Message(f"terms.unit_{found[key]}") if found[key] else "—" for key in ("units", "declared_units")}
    yield console.say(f"cli.inspect_{found['kind']}", **{**found, **units, "crs": found["crs"] or "—"})
    order = ("pipes", "terrain", "nodes", "lines", "other")
    width = min(max((len(each["name"]) for each in found["layers"]), default=0), 32)
    for each in sorted(found["layers"], key=lambda each: order.index(each["looks_like"])):
        held = [
            console.say(f"cli.holds_{key}", **each)
            for key in ("lines", "points", "polygons", "written_levels")
            if each[key]
        ]
        held += [console.say("cli.holds_z", low=each["z"][0], high=each["z"][1])] if each["z"] else []
        held += [console.say("cli.holds_hidden")] * each["hidden"]
        detail = console.say(f"terms.site_{each['site']}") if each["site"] else each["system"]
        looks = console.say(f"cli.looks_{each['looks_like']}") + (f" ({detail})" if detail else "")
        yield f"  {each['name']:<{width}}  {looks:<16} {'; '.join(held)}"
        if each["fields"]:
            pairs = sorted(each["fields"].items(), key=lambda pair: pair[1] is None)
            names = [name + (f" = {ours}" if ours not in (None, name.lower()) else "") for name, ours in pairs]
            yield f"  {'':<{width}}  {console.say('cli.holds_fields')} {word(names, console.lang)}"
    for each in found["unread"]:
        yield "  " + console.say("cli.inspect_unread", **each)
    if len(found["networks"]) > 1:
        options = [f'--network "{each["mark"]}={",".join(each["layers"])}"' for each in found["networks"]]
        yield console.say("cli.inspect_networks", options=" ".join(options))


def _init(console: Console, input: str, out: str | None, **given: object) -> int:
    source = Path(input)
    target = Path(out) if out else source.with_suffix(".toml")
    overrides = overrides_of(console, given)
    found, settings = _described(source), load_settings(source, overrides)
    console.repeated = {name: values for name, values in console.repeated.items() if name not in OPTIONS}
    for remark in repeated_options(overrides):
        console.print(remark.message.text(console.lang))
    guessed = _guesses(source, found, settings)
    settings = changed(settings, guessed, Path.cwd())
    heading = [
        f"# {' '.join(''.join(x if x.isprintable() else ' ' for x in line).split())}" for line in _lines(console, found)
    ]
    text = "\n".join([*heading, project_text(settings, target.absolute().parent, console.lang, {})])
    try:
        with target.open("x", encoding="utf-8", errors="replace") as stream:
            stream.write(text)
    except FileExistsError as error:
        raise InputError("project_exists", path=target) from error
    except OSError as error:
        raise InputError("cannot_write", folder=target.parent, reason=error.strerror) from error
    for key, value in guessed.items():
        shown = [f"{x['mark']}={word(x['layer'], console.lang)}" for x in value] if key == "networks" else value
        console.print(f"  {key} = {word(shown, console.lang)}")
    if not settings.from_model and settings.system != "service":
        missing = {
            "layers": len(found["layers"]) > 1 and not (settings.input.layers or settings.networks),
            "terrain": not (settings.terrain.file or settings.terrain.layers),
            "source": settings.regime == "pressure" and not (settings.network.sources or settings.input.node_layers),
            "loads": not (settings.loads.total_flow_ls or settings.input.node_layers),
        }
        for key in (key for key, lacks in missing.items() if lacks):
            console.print(console.say(f"cli.init_{key}"))
    console.print(console.say("cli.init_written", path=target))
    return 0


def _guesses(source: Path, found: dict[str, Any], given: Settings) -> dict[str, Any]:
    """Only for what the options left open."""
    from ..readers.guess import named_like_finished, new_rather_than_old
    from ..settings.marks import written

    def layers(looks: str) -> list[dict[str, Any]]:
        return [each for each in found["layers"] if each["looks_like"] == looks and not each["hidden"]]

    pipes = [each for each in layers("pipes") + layers("lines") if each["name"] in given.input.layers] or layers(
        "pipes"
    )
    systems = Counter[str]()
    for each in (each for each in pipes if each["system"]):
        systems[each["system"]] += each["length"]
    system = given.system or max(systems, key=systems.__getitem__, default=None)
    own = [each for each in pipes if each["system"] == system] or [each for each in pipes if not each["system"]]
    own = own or layers("lines") * (len(layers("lines")) == 1)
    ground = [each["name"] for each in layers("terrain")] * (not given.terrain.file)
    finished = [name for name in ground if named_like_finished(name)]
    finished *= len(finished) < len(ground)
    beside = [each for each in source.absolute().parent.iterdir() if each.suffix.lower() in _TERRAIN_FILES]
    guessed: dict[str, Any] = {
        "system": None if given.system else system,
        "input.layers": None
        if given.input.layers or given.from_model
        else new_rather_than_old([each["name"] for each in own]),
        "input.node_layers": None
        if given.input.node_layers or given.input.nodes
        else [x["name"] for x in layers("nodes") if x["site"] != "boreholes"],
        "terrain.layers": None if given.terrain.layers else [name for name in ground if name not in finished],
        "terrain.finished_layers": None if given.terrain.finished_layers else finished,
        "terrain.file": beside[0] if len(beside) == 1 and not (ground or given.terrain.file) else None,
    }
    is_open = not (given.system or given.input.layers or given.networks or given.from_model)
    if given.networks or (is_open and len(found["networks"]) > 1):
        proposed = [
            {"mark": written(x["mark"], resolve_language(given.lang)), "layer": x["layers"]} for x in found["networks"]
        ]
        guessed |= {"system": None, "input.layers": None, "networks": proposed * is_open}
    taken = [*given.input.layers, *(guessed["input.layers"] or ())]
    if not given.from_model and system != "service":
        guessed |= _site_guesses([each for each in found["layers"] if each["name"] not in taken], given)
    return {key: value for key, value in guessed.items() if value}


def _site_guesses(layers: list[dict[str, Any]], given: Settings) -> dict[str, list[str]]:
    keys, found = {"utility": "crossings.layers", "boreholes": "site.borehole_layers"}, defaultdict(list)
    for each in (each for each in layers if each["site"] and not each["hidden"]):
        found[keys.get(each["site"], "site.layers")].append(each["name"])
    named = {
        "crossings.layers": given.crossings.files or given.crossings.layers,
        "site.layers": given.site.files or given.site.layers,
        "site.borehole_layers": given.site.boreholes or given.site.borehole_layers,
    }
    return {key: names for key, names in found.items() if not named[key]}
