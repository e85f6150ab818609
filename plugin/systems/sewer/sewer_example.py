"""The reach that is fullest for its limit, worked through so that a reviewer can redo it by hand."""

import math
from collections.abc import Iterator

import numpy as np

from hydro_core.gravity.laws import KORSIS_TABLE_FACTOR, korsis_correction
from hydro_core.gravity.storm import LimitingIntensities
from hydro_core.section import flow_area, hydraulic_radius, wetted_angle

from ...base.i18n import Message
from ...network.worked import Step, Worked
from .finished_sewer import Sewer


def worked_reach(sewer: Sewer) -> Iterator[Worked]:
    """Among the single round pipes in uniform flow; none if there is no such reach."""
    works, law, flows, run = sewer.works, sewer.criteria.law, sewer.flows, sewer.hydraulics
    limit = sewer.criteria.by_pipe("max_filling")[works.size]
    usable = (
        (works.flow > 0) & (works.flow <= run.capacity) & (sewer.design.barrels == 1) & (not sewer.design.simulated)
    )
    usable[list(sewer.design.shapes)] = False
    if not usable.any():
        return
    reach = int(np.argmax(np.where(usable, run.filling / limit + 1e-6 * works.flow, -1)))
    bore, filling, velocity = works.catalog.bore[works.size[reach]], run.filling[reach], run.velocity[reach]
    radius = float(hydraulic_radius(bore, filling))
    steps = [
        *_design_flow(sewer, reach),
        Step("bore", "d", bore),
        Step("length", "L", works.length[reach]),
        Step("invert_up", "z1", works.invert_up[reach]),
        Step("invert_down", "z2", works.invert_down[reach]),
        Step("slope", "i", run.slope[reach], "({z1} − {z2})/{L}"),
        Step("filling", "a", filling),
        Step("wetted_angle", "θ", float(wetted_angle(filling)), "2·acos(1 − 2·{a})"),
        Step("area", "ω", float(flow_area(bore, filling)), "{d}^2·({θ} − sin({θ}))/8"),
        Step("radius", "R", radius, "2·{ω}/({θ}·{d})"),
        Step("velocity", "v", velocity, "{Q}/{ω}"),
    ]
    if law.manning_n:
        n = law.manning_n * float(np.broadcast_to(sewer.design.roughness, flows.design.shape)[reach])
        steps += [Step("manning_n", "n", n), Step("slope_needed", "i′", run.slope[reach], "({n}·{v}/{R}^(2/3))^2")]
    else:
        factor, k, reynolds = (
            KORSIS_TABLE_FACTOR if law.name == "korsis" else 1,
            float(korsis_correction(filling)),
            4 * radius * velocity / 1.03e-6,
        )
        steps += [
            Step("reynolds", "Re", reynolds, "4·{R}·{v}/1.03e-6"),
            Step("korsis_k", "k", k),
            Step("friction_factor", "λ", factor * k * 0.3164 / reynolds**0.25, f"{factor}·{{k}}·0.3164/{{Re}}^0.25"),
            Step("slope_needed", "i′", run.slope[reach], "{λ}/(4·{R})·{v}^2/(2·9.81)"),
        ]
    least = sewer.criteria.by_pipe("min_velocity_ms")[works.size[reach]]
    yield Worked(
        Message(
            "report.worked_sewer",
            reach=works.reach_ids[reach],
            pipe=works.pipe(reach).name,
            fullest=limit[reach],
            slowest=least,
        ),
        steps,
    )


def _design_flow(sewer: Sewer, reach: int) -> list[Step]:
    """A flow that was given, that a greater one upstream holds up, or that a station sets, has no formula."""
    flows, flow, rain = sewer.flows, float(sewer.works.flow[reach]), sewer.rain
    mean, pumped = flows.own_mean[reach], flows.pumped[reach]
    if rain is None:
        factor = flows.peak_factor[reach]
        steps, formula, computed = (
            [Step("mean_flow", "q", mean), Step("peak_factor", "K", factor)],
            "{K}·{q}",
            mean * factor,
        )
        if steady := np.nan_to_num(flows.steady[reach]):
            steps, formula, computed = (
                [*steps, Step("steady_flow", "qs", steady)],
                formula + " + {qs}",
                computed + steady,
            )
    else:
        area, runoff, minutes = (each[[reach]] for each in (flows.design_area_ha, flows.runoff, flows.minutes))
        steps = [
            Step("catchment", "F", area[0]),
            Step("runoff", "z", runoff[0]),
            Step("minutes", "t", minutes[0]),
            Step("steady_flow", "q", mean),
        ]
        storm = float(rain.flow(area, runoff * flows.beta[reach], minutes)[0])
        if isinstance(rain, LimitingIntensities):
            steps += [
                Step("rain_a", "A", rain.a),
                Step("rain_n", "m", rain.n),
                Step("beta", "φ", float(rain.factor(area, minutes)[0] * flows.beta[reach])),
            ]
            formula = "{φ}·{z}·{A}^1.2·{F}/{t}^(1.2·{m} − 0.1)/1000 + {q}"
        else:
            steps.append(Step("intensity", "I", storm * 360 / max(runoff[0] * area[0], 1e-30)))
            formula = "{z}·{I}·{F}/360 + {q}"
        computed = storm + mean
    if pumped:
        steps, formula = [*steps, Step("pumped_flow", "Qp", pumped)], formula + " + {Qp}"
    if math.isclose(computed + pumped, flow, rel_tol=1e-4):
        return [*steps, Step("flow", "Q", flow, formula)]
    return [Step("flow", "Q", flow)]
