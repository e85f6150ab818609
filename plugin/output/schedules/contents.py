"""All the schedules of a design, in order."""

import numpy as np

from ...network.attributes import coordinates, terms
from ...network.columns import Column, Schedule
from ...network.model import Design
from ..features import finding_fields, finding_places
from .bill import bill_of_quantities, quantities
from .construction import casings, earth_bill, earthworks, setting_out
from .ordering import specification
from .shaft_table import shaft_table


def schedules(design: Design) -> dict[str, Schedule]:
    """By title."""
    titled = {}
    for network in design.networks:
        own = {
            **network.description.schedules,
            "quantities": quantities(design, network),
            "shafts": shaft_table(network),
        }
        for key, schedule in (each for each in own.items() if each[1].columns):
            title = design.say(f"schedules.sheet_{key}")
            if design.has_several:
                title = f"{title} {network.mark}" + "'" * (f"{title} {network.mark}" in titled)
            elif network.belongs_to:
                title = design.say("schedules.of_rising_mains", title=title)
            titled[title] = schedule
    common = {}
    if any(network.works.runs for network in design.networks):
        common = {"setting_out": setting_out(design), "earthworks": earthworks(design)}
        of_the_site = {"earth_bill": earth_bill(design), "casings": casings(design)}
        common |= {key: each for key, each in of_the_site.items() if len(each.columns[0].values)}
    common |= {
        "specification": specification(design),
        "bill": bill_of_quantities(design),
        "findings": _findings(design),
        "assumptions": _assumptions(design),
    }
    return titled | {design.say(f"schedules.sheet_{key}"): each for key, each in common.items()}


def _findings(design: Design) -> Schedule:
    table = finding_fields(design)
    columns = [
        Column("severity", terms(design, table["severity"]), width=16),
        Column("element", table["element"]),
        Column("message", table["message"], width=80),
        Column("value", np.round(table["value"], 5)),
        Column("limit", np.round(table["limit"], 5)),
        Column("source", table["source"], width=40),
        *coordinates(design, finding_places(design)),
        Column("code", table["code"], width=18),
    ]
    return Schedule(columns, table["severity"].tolist(), on_sheets=3)


def _assumptions(design: Design) -> Schedule:
    said = [each.text(design.lang) for each in design.assumptions]
    return Schedule([Column("assumption", said, width=130)], on_sheets=0)
