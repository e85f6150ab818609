"""`report.html`: one page that needs no network and no other file."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from dxf_io.primitives import moved

from ...base.i18n import word
from ...network.columns import Column
from ...network.model import Design
from ...network.review import SEVERITIES
from ...network.worked import Worked
from ..drawing import pens
from ..drawing.head_diagram import draw_head_diagram
from ..drawing.profile import STAFF_WIDTH
from ..drawing.profile_table import HEADING_WIDTH, TABLE_HEIGHT
from ..element_tree import Element
from ..schedules.method import limits, sources_of_laws
from ..sheets.schedule_sheets import cell_text, table_texts
from ..sheets.submittal import Submittal
from .markup import add, add_svg
from .summary import summarise

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"
_TOTALS = ("length_m", "reaches", "nodes", "violations", "warnings", "excavation_m3", "cost")


def write_report(submittal: Submittal, path: Path) -> None:
    design, here = submittal.design, Path(__file__).parent
    title = design.settings.title.project or design.subject
    page = Element("html", {"lang": design.lang})
    head, body = add(page, "head"), add(page, "body")
    add(head, "meta", charset="utf-8")
    add(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    add(head, "meta", http_equiv="Content-Security-Policy", content=_POLICY)
    add(head, "link", rel="icon", href="data:,")
    add(head, "title", title)
    add(head, "style", (here / "report.css").read_text("utf-8"))
    add(body, "h1", f"{title}, {design.mark}")
    _totals(body, design)
    menu = add(body, "nav")
    parts = {"map": _map, "findings": _findings, "worked": _worked, "method": _method, "profiles": _profiles}
    if design.leading.description.diagram:
        parts = {"map": _map, "findings": _findings, "heads": _heads, "method": _method}
    for key, fill in parts.items():
        add(menu, "a", design.say(f"report.{key}"), href=f"#{key}")
        section = add(body, "section", id=key)
        add(section, "h2", design.say(f"report.{key}"))
        fill(section, submittal)
    add(body, "script", (here / "report.js").read_text("utf-8"))
    path.write_text("<!doctype html>\n" + page.as_html(), "utf-8", "replace")


def _totals(body: Element, design: Design) -> None:
    summary, cards = summarise(design), add(body, "dl", class_="totals")
    for key in _TOTALS:
        card = add(
            cards, "div", class_={"violations": "violation", "warnings": "warning"}.get(key, "") if summary[key] else ""
        )
        add(card, "dt", design.say(f"report.total_{key}", currency=summary["currency"]))
        add(card, "dd", f"{summary[key]:,.0f}".replace(",", " "))


def _table(
    parent: Element, headings: Sequence[str], rows: Iterable[Sequence[str]], **attributes: object
) -> list[Element]:
    table = add(add(parent, "div", class_="scroll"), "table", **attributes)
    top, body = add(add(table, "thead"), "tr"), add(table, "tbody")
    for heading in headings:
        add(top, "th", heading)
    lines = []
    for row in rows:
        lines.append(add(body, "tr"))
        for cell in row:
            add(lines[-1], "td", cell)
    return lines


def _origin(design: Design) -> tuple[float, float]:
    """The map counts metres from here, east and south."""
    xy = np.concatenate([network.works.graph.xy for network in design.networks])
    return float(xy[:, 0].min()), float(xy[:, 1].max())


def _map(section: Element, submittal: Submittal) -> None:
    design, origin = submittal.design, _origin(submittal.design)
    bar = add(section, "p", class_="bar")
    for network in design.networks if design.has_several else ():
        add(bar, "b", network.mark, style="color:rgb({},{},{})".format(*pens.of(network, pens.PIPES).rgb))
    for status in ("ok", "warning", "violation")[design.has_several :]:
        add(bar, "span", design.say(f"terms.{status}"), class_=f"key {status}")
    for zoom, text in ((0.6, "+"), (1 / 0.6, "−"), (0, design.say("report.whole"))):
        add(bar, "button", text, data_zoom=zoom, type="button")
    size = np.max([np.abs(network.works.graph.xy - origin).max(axis=0) for network in design.networks], axis=0)
    margin = 0.06 * size.max() + 5
    svg = add(
        section,
        "svg",
        id="plan",
        viewBox=f"{-margin:.1f} {-margin:.1f} {size[0] + 2 * margin:.1f} {size[1] + 2 * margin:.1f}",
    )
    pipes, nodes, labels = (add(svg, "g", class_=name) for name in ("pipes", "nodes", "labels"))
    for network in design.networks:
        works, labelled = network.works, network.description.labels.nodes
        for reach, status in enumerate(network.reach_status):
            points = " ".join(f"{x:.2f},{y:.2f}" for x, y in ((works.path(reach) - origin) * (1, -1)).tolist())
            figures = {
                "flow": 1000 * works.flow[reach],
                "velocity": works.velocity[reach],
                "length": works.length[reach],
            }
            text = design.say("report.reach", id=works.reach_ids[reach], pipe=works.pipe(reach).name, **figures)
            add(line := add(pipes, "polyline", points=points, class_=status), "title", text)
            if design.has_several and status == "ok":
                line.attributes["style"] = "stroke:rgb({},{},{})".format(*pens.of(network, pens.PIPES).rgb)
        for node, (x, y) in enumerate(np.round((works.graph.xy - origin) * (1, -1), 2).tolist()):
            add(add(nodes, "path", d=f"M{x} {y}h0", class_=network.node_status[node]), "title", labelled[node].hint)
            add(labels, "text", works.node_ids[node], x=x, y=y, dx="0.5em", dy="-0.5em")
    for group in (pipes, nodes):  # what is wrong lies on top
        group.children.sort(key=lambda each: ("ok", "warning", "violation").index(each.attributes["class"]))
    add(svg, "path", id="pin")
    add(section, "p", design.say("report.map_help"), id="picked")


def _findings(section: Element, submittal: Submittal) -> None:
    design, lang, origin = submittal.design, submittal.design.lang, _origin(submittal.design)
    if not design.findings:
        add(section, "p", design.say("report.no_findings"))
        return
    headings = [
        design.say(f"schedules.{key}") for key in ("severity", "element", "message", "value", "limit", "source")
    ]
    rows = (
        [
            design.say(f"terms.{each.severity}"),
            each.element or "",
            each.message.text(lang),
            *("" if value is None else cell_text(round(value, 5), None, lang) for value in (each.value, each.limit)),
            word(each.source, lang),
        ]
        for each in design.findings
    )
    for line, each in zip(_table(section, headings, rows, class_="sortable"), design.findings, strict=True):
        x, y = each.xy or origin
        line.attributes |= {"class": each.severity, "data-x": f"{x - origin[0]:.2f}", "data-y": f"{origin[1] - y:.2f}"}
        line.children[0].attributes["data-key"] = str(SEVERITIES.index(each.severity))


def _worked(section: Element, submittal: Submittal) -> None:
    design = submittal.design
    for network in design.networks:
        if design.has_several:
            add(section, "h3", network.mark)
        if excerpt := network.description.excerpt:
            add(section, "p", excerpt.heading.text(design.lang))
            holder = add(section, "details", **({"open": ""} if len(excerpt.columns[0].values) < 15 else {}))
            add(holder, "summary", excerpt.caption.text(design.lang))
            _columns(holder, design, excerpt.columns)
        for example in network.description.worked:
            _steps(section, design, example)
    if len(section.children) == 1:
        add(section, "p", design.say("report.nothing_worked"))


def _heads(section: Element, submittal: Submittal) -> None:
    """A network's diagram of heads, with its own schedules."""
    for network in submittal.design.networks:
        if diagram := network.description.diagram:
            items = draw_head_diagram(network, diagram, (1, 1, 330, 170))
            add_svg(add(section, "div", class_="scroll"), items, (0, 0, 331, 171), 3.4)
            for schedule in network.description.schedules.values():
                _columns(section, submittal.design, schedule.columns)


def _columns(parent: Element, design: Design, columns: list[Column]) -> None:
    headings, cells = table_texts(design, columns)
    _table(parent, headings, zip(*cells, strict=True))


def _steps(section: Element, design: Design, example: Worked) -> None:
    add(section, "p", example.heading.text(design.lang))
    rows = (
        [design.say(f"report.step_{step.key}"), step.symbol, *example.filled(step), f"{step.value:.6g}"]
        for step in example.steps
    )
    _table(section, design.say("report.step_headings").split("|"), rows, class_="steps")


def _method(section: Element, submittal: Submittal) -> None:
    design = submittal.design
    for source in sources_of_laws(design):
        add(section, "p", source)
    add(section, "h3", design.say("schedules.sheet_assumptions"))
    listing = add(section, "ol")
    for each in design.assumptions:
        add(listing, "li", each.text(design.lang))
    holder = add(section, "details")
    add(holder, "summary", design.say("report.rules"))
    _table(holder, design.say("report.rule_headings").split("|"), limits(design))


def _profiles(section: Element, submittal: Submittal) -> None:
    """Each run's panels in one strip."""
    by_run = groupby(submittal.panels, lambda panel: id(panel.whole))
    for number, (_, group) in enumerate(by_run):
        panels, items, x = list(group), [], 0.0
        for index, panel in enumerate(panels):
            headed = index == 0 or panel.section.scales != panels[index - 1].section.scales
            x += HEADING_WIDTH if headed else STAFF_WIDTH
            items += [moved(item, x, 0) for item in panel.draw(None, headed)]
            x += panel.section.width
        holder = add(section, "details", **({"open": ""} if number == 0 else {}))
        add(holder, "summary", panels[0].title(panels[0].whole))
        box = -1, -TABLE_HEIGHT - 1, x + 1, max(panel.section.top for panel in panels) + 11
        add_svg(add(holder, "div", class_="scroll"), items, box, 3.4)
