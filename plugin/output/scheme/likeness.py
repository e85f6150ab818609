"""Which nodes, and which thrust blocks, are alike, and so drawn once."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...network.equipment import Part, Structure, ThrustBlock, Valve
from ...network.model import Network


@dataclass
class Joint:
    """One node, or all those of one chamber, with what is to be ordered for them. Each has its item number."""

    nodes: list[int]
    chamber: Structure | None = None
    parts: list[tuple[int, int, Part]] = field(default_factory=list)  # after its node
    valves: list[tuple[int, Valve]] = field(default_factory=list)
    blocks: list[ThrustBlock] = field(default_factory=list)

    @property
    def items(self) -> Counter[int]:
        return Counter([number for _, number, _ in self.parts] + [number for number, _ in self.valves])


class _Likeness(NamedTuple):
    chamber_mm: float
    items: tuple[tuple[int, int], ...]
    arms: tuple[tuple[int, tuple[str, ...]], ...]  # each pipe's size, and the valves on it
    offsets_mm: tuple[int, ...]  # of the nodes from the middle of the chamber
    blocks: int


def like_joints(network: Network, numbers: Mapping[tuple[str, str], int]) -> list[list[Joint]]:
    """Those in chambers first."""
    equipment, joints = network.equipment, dict[int, Joint]()
    for each in equipment.structures:
        joints |= dict.fromkeys(nodes := [each.node, *each.also_holds], Joint(nodes, each))

    def at(node: int) -> Joint:
        return joints.setdefault(node, Joint([node]))

    for fitting in equipment.fittings:
        for part in fitting.parts:
            at(fitting.node).parts.append(
                (fitting.node, numbers[network.mark, part.name.text(network.lang).lower()], part)
            )
    for valve in (each for each in equipment.valves if not each.existing):
        at(valve.node).valves.append((numbers[network.mark, valve.name.lower()], valve))
    for block in equipment.blocks:
        at(block.fitting.node).blocks.append(block)
    alike = defaultdict(list)
    for node, joint in sorted(joints.items()):
        if node == joint.nodes[0] and joint.items:
            alike[_likeness(network, joint)].append(joint)
    return [alike[key] for key in sorted(alike, key=lambda key: (not key.chamber_mm, key))]


def _likeness(network: Network, joint: Joint) -> _Likeness:
    works, chamber = network.works, joint.chamber
    arms = [
        (int(works.size[reach]), tuple(x.kind for _, x in joint.valves if x.reach == reach and x.kind == "gate"))
        for node in joint.nodes
        for reach, _ in works.exits[node]
    ]
    offsets = (
        [round(100 * abs(complex(*(works.graph.xy[x] - chamber.xy)))) * 10 for x in joint.nodes] if chamber else []
    )
    items = tuple(sorted(joint.items.items()))
    return _Likeness(
        chamber.diameter_mm if chamber else 0, items, tuple(sorted(arms)), tuple(sorted(offsets)), len(joint.blocks)
    )


def like_blocks(network: Network) -> list[list[ThrustBlock]]:
    """The smallest first."""
    alike = defaultdict(list)
    for each in network.equipment.blocks:
        lie = round(each.span[0], 2), round(each.aside, 2), each.fitting.kind == "vertical_bend"
        alike[round(each.volume, 6), each.width, each.height, each.fitting.od_mm, each.fitting.kind, lie].append(each)
    return [alike[key] for key in sorted(alike)]
