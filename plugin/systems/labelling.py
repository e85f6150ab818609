"""The labels that the systems share."""

from collections.abc import Callable

from ..base.i18n import Message
from ..network.model import Network
from ..network.notation import metres, per_mille, size_text


def node_levels(network: Network, node: int) -> dict[str, str]:
    works = network.works
    levels = {"GROUND_M": works.ground, "INVERT_M": works.invert, "DEPTH_M": works.depth}
    return {
        "MARK": network.node_marks[node],
        "ID": works.node_ids[node],
        **{tag: metres(each[node], network.lang) for tag, each in levels.items()},
    }


def node_hint(network: Network, node: int) -> str:
    works = network.works
    levels = {"ground": works.ground[node], "invert": works.invert[node]}
    return network.say(
        "report.node", id=works.node_ids[node], kind=Message(f"terms.{works.node_kinds[node]}"), **levels
    )


def reach_labels(network: Network, last_figure: Callable[[int], str]) -> list[tuple[str, str, str]]:
    """A model's pump or valve is only named."""
    works, lang, labels = network.works, network.lang, []
    for reach, kind in enumerate(works.reach_kinds):
        if kind == "pipe":
            size, length = size_text(works.pipe(reach), lang), metres(works.length[reach], lang)
            size = network.say("drawing.of_existing", name=size) if works.existing[reach] else size
            labels.append((f"{network.mark} {size}", f"L={length}", last_figure(reach)))
        else:
            labels.append((network.say(f"terms.{kind}"), works.reach_ids[reach], ""))
    return labels


def slope_label(network: Network, reach: int, slope: float) -> str:
    return f"i={per_mille(slope, network.works.length[reach], network.lang)}‰"
