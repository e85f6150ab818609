"""What a design was calculated by."""

import math

from ...base.i18n import word
from ...network.model import Design

_FAMILIES = ("korsis", "shevelev", "epanet")


def sources_of_laws(design: Design) -> list[str]:
    families = (next((each for each in _FAMILIES if x.law.startswith(each)), x.law) for x in design.networks)
    return [design.say(f"report.source_{family}") for family in dict.fromkeys(families)]


def limits(design: Design) -> list[list[str]]:
    """Each rule: its key, its values for the pipes in use, and its source with the status of that."""
    rules: dict[tuple[str, str, str], None] = {}
    for network in design.networks:
        used = [network.works.catalog.pipes[size] for size in network.works.lengths_by_size()]
        for key, rule in network.rules.rules.items():
            values = [value for value in dict.fromkeys(map(rule.at, used)) if math.isfinite(value)]
            rules[key, word(values, design.lang, ".4g"), word(rule.source, design.lang)] = None
    return [list(each) for each in rules]
