"""`report.html`: one page that needs no network and no other file."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import numpy as np

from dxf_io.primitives import moved

from ...base.i18n import word
from ...network.model import Report
from ...network.review import SEVERITIES
from ...network.worked import Worked, dictating_path, worked_examples
from ...systems.service.finished_service import Service
from ...systems.service.service_schedules import equipment_table, head_table
from ...systems.water.finished_mains import Mains
from ..drawing.head_diagram import draw_head_diagram
from ..drawing.profile import STAFF_WIDTH
from ..drawing.profile_table import HEADING_WIDTH, TABLE_HEIGHT
from ..sheets.schedule_sheets import cell_text, table_texts
from ..sheets.submittal import Submittal
from .markup import add, add_svg
from .summary import summarise

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"
_TOTALS = ("length_m", "reaches", "nodes", "violations", "warnings", "excavation_m3", "cost")


def write_report(submittal: Submittal, path: Path) -> None:
    report, here = submittal.report, Path(__file__).parent
    title = report.settings.title.project or report.say(f"sheets.structure_{report.settings.chosen_system}")
    page = Element("html", lang=report.lang)
    head, body = add(page, "head"), add(page, "body")
    add(head, "meta", charset="utf-8")
    add(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    add(head, "meta", http_equiv="Content-Security-Policy", content=_POLICY)
    add(head, "link", rel="icon", href="data:,")
    add(head, "title", title)
    add(head, "style", (here / "report.css").read_text("utf-8"))
    add(body, "h1", f"{title}, {report.mark}")
    _totals(body, report)
    menu = add(body, "nav")
    parts = {"map": _map, "findings": _findings, "worked": _worked, "method": _method, "profiles": _profiles}
    if isinstance(report.network, Service):
        parts = {"map": _map, "findings": _findings, "heads": _heads, "method": _method}
    for key, fill in parts.items():
        add(menu, "a", report.say(f"report.{key}"), href=f"#{key}")
        section = add(body, "section", id=key)
        add(section, "h2", report.say(f"report.{key}"))
        fill(section, submittal)
    add(body, "script", (here / "report.js").read_text("utf-8"))
    path.write_text("<!doctype html>\n" + tostring(page, "unicode", "html"), "utf-8", "replace")


def _totals(body: Element, report: Report) -> None:
    summary, cards = summarise(report), add(body, "dl", class_="totals")
    for key in _TOTALS:
        card = add(
            cards, "div", class_={"violations": "violation", "warnings": "warning"}.get(key, "") if summary[key] else ""
        )
        add(card, "dt", report.say(f"report.total_{key}", currency=summary["currency"]))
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


def _origin(report: Report) -> tuple[float, float]:
    """The map counts metres from here, east and south."""
    xy = np.concatenate([part.works.graph.xy for part in report.parts])
    return float(xy[:, 0].min()), float(xy[:, 1].max())


def _map(section: Element, submittal: Submittal) -> None:
    report, origin = submittal.report, _origin(submittal.report)
    bar = add(section, "p", class_="bar")
    for status in ("ok", "warning", "violation"):
        add(bar, "span", report.say(f"terms.{status}"), class_=f"key {status}")
    for zoom, text in ((0.6, "+"), (1 / 0.6, "−"), (0, report.say("report.whole"))):
        add(bar, "button", text, data_zoom=zoom, type="button")
    size = np.max([np.abs(part.works.graph.xy - origin).max(axis=0) for part in report.parts], axis=0)
    margin = 0.06 * size.max() + 5
    svg = add(
        section,
        "svg",
        id="plan",
        viewBox=f"{-margin:.1f} {-margin:.1f} {size[0] + 2 * margin:.1f} {size[1] + 2 * margin:.1f}",
    )
    pipes, nodes, labels = (add(svg, "g", class_=name) for name in ("pipes", "nodes", "labels"))
    for part in report.parts:
        works, network = part.works, part.network
        for reach, status in enumerate(part.reach_status):
            points = " ".join(f"{x:.2f},{y:.2f}" for x, y in ((works.path(reach) - origin) * (1, -1)).tolist())
            figures = {
                "flow": 1000 * works.flow[reach],
                "velocity": works.velocity[reach],
                "length": works.length[reach],
            }
            text = report.say("report.reach", id=works.reach_ids[reach], pipe=works.pipe(reach).name, **figures)
            add(add(pipes, "polyline", points=points, class_=status), "title", text)
        for node, (x, y) in enumerate(np.round((works.graph.xy - origin) * (1, -1), 2).tolist()):
            figures = {"ground": works.ground[node], "invert": works.invert[node]}
            text = report.say(
                "report.node", id=works.node_ids[node], kind=report.say(f"terms.{works.node_kinds[node]}"), **figures
            )
            if isinstance(network, Service):
                text = f"{works.node_ids[node]}: {report.say('service.flag', pressure=network.pressure[node])}"
            if isinstance(network, Mains) and np.isfinite(network.head[node]):
                text += "; " + report.say("drawing.pressure", pressure=network.head[node] - works.ground[node])
            add(add(nodes, "path", d=f"M{x} {y}h0", class_=part.node_status[node]), "title", text)
            add(labels, "text", works.node_ids[node], x=x, y=y, dx="0.5em", dy="-0.5em")
    for group in (pipes, nodes):  # what is wrong lies on top
        group[:] = sorted(group, key=lambda each: ("ok", "warning", "violation").index(each.attrib["class"]))
    add(svg, "path", id="pin")
    add(section, "p", report.say("report.map_help"), id="picked")


def _findings(section: Element, submittal: Submittal) -> None:
    report, lang, origin = submittal.report, submittal.report.lang, _origin(submittal.report)
    if not report.findings:
        add(section, "p", report.say("report.no_findings"))
        return
    headings = [
        report.say(f"schedules.{key}") for key in ("severity", "element", "message", "value", "limit", "source")
    ]
    rows = (
        [
            report.say(f"terms.{each.severity}"),
            each.element or "",
            each.message.text(lang),
            *("" if value is None else cell_text(round(value, 5), None, lang) for value in (each.value, each.limit)),
            word(each.source, lang),
        ]
        for each in report.findings
    )
    for line, each in zip(_table(section, headings, rows, class_="sortable"), report.findings, strict=True):
        x, y = each.xy or origin
        line.attrib |= {"class": each.severity, "data-x": f"{x - origin[0]:.2f}", "data-y": f"{origin[1] - y:.2f}"}
        line[0].set("data-key", str(SEVERITIES.index(each.severity)))


def _worked(section: Element, submittal: Submittal) -> None:
    for part in submittal.report.parts:
        assert not isinstance(part.network, Service)
        if isinstance(part.network, Mains):
            _path(section, part, part.network)
        for example in worked_examples(part.network):
            _steps(section, part, example)
    if len(section) == 1:
        add(section, "p", submittal.report.say("report.nothing_worked"))


def _heads(section: Element, submittal: Submittal) -> None:
    report, service = submittal.report, submittal.report.network
    assert isinstance(service, Service)
    add_svg(
        add(section, "div", class_="scroll"),
        draw_head_diagram(report, service, (1, 1, 330, 170)),
        (0, 0, 331, 171),
        3.4,
    )
    for schedule in (head_table(report, service), equipment_table(report, service)):
        headings, cells = table_texts(report, schedule.columns)
        _table(section, headings, zip(*cells, strict=True))


def _steps(section: Element, report: Report, example: Worked) -> None:
    add(section, "p", example.heading.text(report.lang))
    rows = (
        [report.say(f"report.step_{step.key}"), step.symbol, *example.filled(step), f"{step.value:.6g}"]
        for step in example.steps
    )
    _table(section, report.say("report.step_headings").split("|"), rows, class_="steps")


def _path(section: Element, report: Report, mains: Mains) -> None:
    works, path = mains.works, dictating_path(mains)
    if not path:
        return
    last = works.graph.b[path[-1]]
    needed = mains.site.network.least_heads(mains.operation.bore, mains.site.criteria)[0, last]
    add(section, "p", report.say("report.dictating", node=works.node_ids[last], head=mains.head[last], needed=needed))
    up, down = mains.head[works.graph.a], mains.head[works.graph.b]
    figures = ((works.length, 2), (1000 * works.flow, 2), (works.velocity, 2), (up, 2), (up - down, 3), (down, 2))
    headings = [
        report.say(f"schedules.{key}")
        for key in ("reach", "pipe", "length", "flow", "velocity", "head_up", "headloss", "head_down")
    ]
    rows = (
        [works.reach_ids[i], works.pipe(i).name, *(cell_text(each[i], places, report.lang) for each, places in figures)]
        for i in path
    )
    holder = add(section, "details", **({"open": ""} if len(path) < 15 else {}))
    add(holder, "summary", report.say("report.path", count=len(path)))
    _table(holder, headings, rows)


def _method(section: Element, submittal: Submittal) -> None:
    report, rules = submittal.report, {}
    for part in report.parts:
        criteria = part.network.site.criteria if isinstance(part.network, Mains) else part.network.criteria
        law = str(part.worked_out["law"])
        family = next((each for each in ("korsis", "shevelev", "epanet") if law.startswith(each)), law)
        add(section, "p", report.say(f"report.source_{family}"))
        used = [part.works.catalog.pipes[size] for size in part.works.lengths_by_size()]
        for key, rule in criteria.rules.rules.items():
            system = part.settings.chosen_system
            if key == "max_velocity_ms" if system == "service" else system == "storm" or not key.startswith("storm_"):
                values = [value for value in dict.fromkeys(map(rule.at, used)) if np.isfinite(value)]
                rules[key, criteria.rules.name] = word(values, report.lang, ".4g"), word(rule.source, report.lang)
    add(section, "h3", report.say("schedules.sheet_assumptions"))
    listing = add(section, "ol")
    for each in report.assumptions:
        add(listing, "li", each.text(report.lang))
    holder = add(section, "details")
    add(holder, "summary", report.say("report.rules"))
    _table(
        holder, report.say("report.rule_headings").split("|"), ([key, *figures] for (key, _), figures in rules.items())
    )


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
