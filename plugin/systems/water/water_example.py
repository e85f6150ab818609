"""The dictating path, its reach of greatest loss and the hardest-worked block, for a reviewer to redo by hand."""

import math
from collections.abc import Iterator

import numpy as np

from hydro_core.pressure.laws import full_area
from hydro_core.pressure.losses import equivalent_flows

from ...base.i18n import Message
from ...network.columns import Column
from ...network.description import Excerpt
from ...network.worked import Step, Worked
from .finished_mains import Mains

_DARCY = "{λ}·{v}^2/(2·{g}·{d})"
_TRANSITIONAL = "%s·{v}^2/{d}^%s·(1 + %s/{v})^%s"
_HAZEN = "%s·({Q}/{C})^%s/{d}^%s"
# Each pressure law as the gradient i. A law that is missing goes by Darcy's formula and its own friction factor.
_GRADIENTS = {
    "shevelev-worn": "0.00107·{v}^2/{d}^1.3",
    "shevelev-worn-slow": _TRANSITIONAL % (0.000912, 1.3, 0.867, 0.3),
    "shevelev-new-steel": _TRANSITIONAL % ("0.0159/(2·{g})", 1.226, 0.684, 0.226),
    "shevelev-new-iron": _TRANSITIONAL % ("0.0144/(2·{g})", 1.284, 2.36, 0.284),
    "shevelev-asbestos": _TRANSITIONAL % (0.000561, 1.19, 3.51, 0.19),
    "shevelev-concrete": _TRANSITIONAL % ("0.000802·{φ}", 1.19, 3.51, 0.19),
    "shevelev-plastic": "0.000685·{v}^1.774/{d}^1.226",
    "shevelev-glass": "0.000745·{v}^1.774/{d}^1.226",
    "hazen-williams": _HAZEN % (10.666, 1.85, 4.87),
    "epanet-h-w": _HAZEN % (10.667, 1.852, 4.871),
    "epanet-c-m": "({C}·{v}/1.49/0.3048)^2/({d}/4/0.3048)^1.333",
}
_FACTORS = {
    "dobromyslov": "(0.5·({b}/2 + 1.312·(2 − {b})·lg(3.7·{d}/{K})/(lg({Re}) − 1))/lg(3.7·{d}/{K}))^2",
    "darcy-weisbach": "(−2·lg({K}/(3.7·{d}) + 2.51/({Re}·{λ}^0.5)))^−2",
    "epanet-d-w": "0.25/lg({K}/(3.7·{d}) + 5.74/{Re}^0.9)^2",
    "weston": "0.0126 + (0.01739 − 0.1087·{d})/{v}^0.5",
}
_TURBULENT_FROM = 4000


def dictating_path(mains: Mains) -> list[int]:
    """The reaches that bring most of its water to the node with the least pressure to spare, from the source."""
    works, network = mains.works, mains.laid.network
    spare = mains.head - network.least_heads(mains.operation.bore, mains.laid.criteria)
    node, path = int(np.where(network.is_source | np.isnan(spare), np.inf, spare).argmin()), list[int]()
    while not network.is_source[node]:
        feeding = [reach for reach in np.flatnonzero(works.graph.b == node).tolist() if reach not in path]
        if not feeding:
            break
        path.append(max(feeding, key=lambda reach: works.flow[reach]))
        node = int(works.graph.a[path[-1]])
    return path[::-1]


def path_table(mains: Mains) -> Excerpt | None:
    works, path = mains.works, dictating_path(mains)
    if not path:
        return None
    last = works.graph.b[path[-1]]
    needed = mains.laid.network.least_heads(mains.operation.bore, mains.laid.criteria)[last]
    up, down = mains.head[works.graph.a[path]], mains.head[works.graph.b[path]]
    return Excerpt(
        Message("report.dictating", node=works.node_ids[last], head=mains.head[last], needed=needed),
        Message("report.path", count=len(path)),
        [
            Column("reach", [works.reach_ids[reach] for reach in path]),
            Column("pipe", [works.pipe(reach).name for reach in path]),
            Column("length", works.length[path], 2),
            Column("flow", 1000 * works.flow[path], 2),
            Column("velocity", works.velocity[path], 2),
            Column("head_up", up, 2),
            Column("headloss", up - down, 3),
            Column("head_down", down, 2),
        ],
    )


def worked_examples(mains: Mains) -> Iterator[Worked]:
    works, system = mains.works, mains.operation.system
    loss = mains.head[works.graph.a] - mains.head[works.graph.b]
    if pipes := [reach for reach in dictating_path(mains) if works.is_pipe[reach] and works.flow[reach] > 1e-9]:
        reach = max(pipes, key=lambda each: loss[each])
        flows = np.abs(equivalent_flows(system, mains.operation.bore, mains.operation.flow[0]))
        bore, flow, law = float(mains.operation.bore[reach]), float(flows[reach]), system.law
        velocity, gradient = flow / float(full_area(bore)), float(law.gradient(mains.operation.bore, flows)[reach])
        roughness = float(np.broadcast_to(law.roughness, loss.shape)[reach])
        name = ("weston" if bore < 0.0625 else "hazen-williams") if law.name == "service" else law.name
        steps = [
            Step("flow" if system.draw is None or not system.draw[reach] else "equivalent_flow", "Q", flow),
            Step("bore", "d", bore),
            Step("length", "L", works.length[reach]),
            Step("gravity", "g", 9.8 if name == "weston" else law.gravity),
            Step("velocity", "v", velocity, "4·{Q}/(π·{d}^2)"),
        ]
        steps += _gradient(name, bore, velocity, roughness, law.viscosity, steps[3].value, gradient)
        formula = f"{system.friction_factor:g}·{{i}}·{{L}} + {{ξ}}·{{v}}^2/(2·{{g}})".removeprefix("1·")
        steps += [Step("xi", "ξ", system.local[reach]), Step("headloss", "h", loss[reach], formula)]
        yield Worked(Message("report.worked_main", reach=works.reach_ids[reach], pipe=works.pipe(reach).name), steps)
    plain = {
        name: each
        for name, each in mains.blocks.items()
        if each.assembly.kind == "bend"
        and len(each.held) == 1
        and not each.held[0].gated
        and len({arm.od_mm for arm in each.assembly.arms}) == 1
    }
    if plain:
        name, block = max(plain.items(), key=lambda each: each[1].force)
        steps = [
            Step("test_pressure", "p", block.pressure / 1000),
            Step("od", "D", block.assembly.arms[0].od_mm / 1000),
            Step("angle", "α", math.radians(block.assembly.angle_deg)),
            Step("force", "W", block.force / 1000, "2·{p}·π·{D}^2/4·sin({α}/2)"),
            Step("face", "S", block.width * block.height, f"{block.width:g}·{block.height:g}"),
            Step("soil_pressure", "σ", block.force / 1000 / block.width / block.height, "{W}/{S}"),
        ]
        yield Worked(Message("report.worked_block", block=name), steps)


def _gradient(
    law: str, bore: float, velocity: float, roughness: float, viscosity: float, gravity: float, gradient: float
) -> list[Step]:
    if law in _GRADIENTS:
        formula = _GRADIENTS[f"{law}-slow" if law == "shevelev-worn" and velocity < 1.2 else law]
        plain = 0.000802 * velocity**2 / bore**1.19 * (1 + 3.51 / velocity) ** 0.19
        given = (
            [Step("coefficient", "C", roughness)]
            if "{C}" in formula
            else [Step("phi", "φ", gradient / plain)] * ("{φ}" in formula)
        )
        return [*given, Step("gradient", "i", gradient, formula)]
    reynolds, steps = velocity * bore / viscosity, [Step("viscosity", "ν", viscosity)]
    steps += [Step("reynolds", "Re", reynolds, "{v}·{d}/{ν}"), *[Step("roughness", "K", roughness)] * (law != "weston")]
    if law == "dobromyslov":
        b = min(1 + math.log10(reynolds) / math.log10(500 * bore / roughness), 2)
        steps.append(Step("regime_b", "b", b, "min(1 + lg({Re})/lg(500·{d}/{K}), 2)"))
    factor = Step(
        "friction_factor",
        "λ",
        gradient * 2 * gravity * bore / velocity**2,
        _FACTORS[law] if reynolds > _TURBULENT_FROM else "",
    )
    return [*steps, factor, Step("gradient", "i", gradient, _DARCY)]
