"""Where the flow goes in an existing sewer, and what its sections carry, against real SWMM."""

import os

import numpy as np
import pytest

import pipeplan
from models import SWMM, SWMM_OPTIONS, flows_of, inflow, model
from peer import run_swmm
from support import codes

SECOND = "[OUTFALLS]|V 9 FREE|[CONDUITS]|3 B V 50 0.013 0 0|[XSECTIONS]|3 CIRCULAR 0.3 0 0 0|"
WELL = (
    "[STORAGE]|W 7 6 0 FUNCTIONAL 0 0 20|[JUNCTIONS]|A 10 3|B 12 3|[OUTFALLS]|O 11.5 FREE|[CONDUITS]|"
    "1 A W 50 0.013 0 2.5|2 B O 50 0.013 0 0|[XSECTIONS]|1 CIRCULAR 0.3 0 0 0|2 CIRCULAR 0.4 0 0 0|"
)


def assert_flows(text, changes=(), which="flow", share=0.05):
    """Within a share of each flow. A trickle over a crest is judged by the greatest flow of the model."""
    result = pipeplan.check(model(text, changes))
    theirs = run_swmm("net.inp")[2][which].abs()
    np.testing.assert_allclose(flows_of(result)[theirs.index], theirs, rtol=share, atol=0.2 * share * theirs.max())
    return result


def test_an_overflow_takes_nothing_until_the_water_rises_to_it():
    high = SECOND.replace("V 9", "V 10.5").replace("0.013 0 0", "0.013 2 0")
    assert flows_of(assert_flows(SWMM + high + inflow("A", 40) + inflow("B", 50)))["3"] == 0


@pytest.mark.parametrize(
    ("divider", "flow"),
    [("CUTOFF 70", 60), ("CUTOFF 25", 60), ("TABULAR t", 60), ("WEIR 20 0.5 150", 60), ("OVERFLOW", 150)],
)
def test_a_divider_acts_as_it_is_defined(divider, flow):
    more = f"[DIVIDERS]|B 9.5 3 {divider} 3|[CURVES]|t DIVERSION 0 0 100 30|{SECOND}" + inflow("A", flow)
    changes = {"DYNWAVE": "KINWAVE", "|B 9.5 3|": "|", "1 CIRCULAR 0.3": "1 CIRCULAR 0.5"}
    assert_flows(SWMM + more, changes, share=0.01)
    assert "dividers_idle" in codes(assert_flows(SWMM + more, changes | {"DYNWAVE": "DW"}))


@pytest.mark.parametrize(
    ("pumps", "flow"),
    [
        ("P W B pc ON 1 0.1|[CURVES]|pc PUMP2 0 90|pc 6 90", 90),
        ("P W B pc OFF 1 0.1|Q W B pc OFF 2 0.1|[CURVES]|pc PUMP2 6 70", 70),
        ("P W B pc OFF 1 0.1|Q W B pc OFF 2 0.1|[CURVES]|pc PUMP2 6 15", 30),
        ("P W B pc OFF 1 0.1|[CURVES]|pc PUMP3 0 120 10 20", None),
        ("P W B pc OFF 1 0.1|[CURVES]|pc PUMP4 0 30 2 90", 60),
        ("P W B pc OFF 1 0.1|[CURVES]|pc PUMP1 500 45", 45),
        ("P W B pc ON|[CURVES]|pc PUMP4 0 0 1 90", 20),
        ("P W B * ON", 20),
    ],
)
def test_a_pump_gives_its_rate_to_the_pipes_below(pumps, flow):
    result = assert_flows(SWMM_OPTIONS + WELL + inflow("A", 20) + "[PUMPS]|" + pumps, which="peak", share=0.1)
    assert flow is None or flows_of(result)["2"] == pytest.approx(flow, rel=1e-4)


@pytest.mark.parametrize(
    ("flow", "crest", "outfall", "within"),
    [(150, 0.5, 9, 0.05), (40, 0.1, 9.4, 0.05), (70, 0.3, 9.4, 0.05), (70, 0.4, 9.5, 0.125)],
)
def test_a_weir_takes_what_a_full_or_a_flat_pipe_cannot(flow, crest, outfall, within):
    """The last is level, where the docs admit an eighth."""
    weir = f"[OUTFALLS]|V 9 FREE|[WEIRS]|w B V TRANSVERSE {crest} 1.8|[XSECTIONS]|w RECT_OPEN 1 1 0 0|"
    ours = flows_of(pipeplan.check(model(SWMM + weir + inflow("B", flow), {"O 9 F": f"O {outfall} F"})))
    assert ours["2"] == pytest.approx(run_swmm("net.inp")[2].flow["2"], rel=within) and ours["2"] < flow


def test_a_pump_works_against_its_main_and_may_be_too_small():
    main = "[JUNCTIONS]|M 7 0 0 99|[CONDUITS]|m M B 400 0.013 0 0|[XSECTIONS]|m FORCE_MAIN 0.15 120 0 0|"
    text = SWMM_OPTIONS + WELL + main + inflow("A", 60) + "[PUMPS]|P W M pc ON|[CURVES]|pc PUMP3 0 60 20 0"
    result = pipeplan.check(model(text))
    found = result.findings.set_index("code").loc["outlet_too_small"]
    assert (found.element, found.limit) == ("W", pytest.approx(run_swmm("net.inp")[2].flow["P"], rel=0.05))
    assert flows_of(result)["2"] == pytest.approx(found.limit)


def test_a_pipe_that_is_drawn_backwards_carries_its_flow():
    more = "[JUNCTIONS]|C 9.2 3|[CONDUITS]|3 C O 20 0.013 0 0|[XSECTIONS]|3 CIRCULAR 0.3 0 0 0|" + inflow("A", 60)
    weir = "[OUTFALLS]|V 9 FREE|[WEIRS]|w B V TRANSVERSE 1 1.8|[XSECTIONS]|w RECT_OPEN 1 1 0 0"
    for text in (SWMM + more, SWMM + more + weir):
        result = assert_flows(text, {"2 B O": "2 C B"})
        assert result.reaches.from_node[1] == "B" and "adverse_slope" not in codes(result)
        assert result.findings.set_index("code").element["drawn_backwards"] == "2"


def test_barrels_count():
    twin = {"0.3 0 0 0": "0.3 0 0 0 2"}
    result = assert_flows(SWMM + inflow("A", 120), twin)
    assert result.reaches.filling[0] == pytest.approx(run_swmm("net.inp")[2].depth["1"] / 0.3, abs=0.01)
    assert "over_capacity" not in codes(result)
    assert "over_capacity" in codes(pipeplan.check(model(SWMM + inflow("A", 400), twin)))
    assert "No conduits were surcharged" not in run_swmm("net.inp")[0]


@pytest.mark.parametrize(
    "section",
    [
        *("RECT_CLOSED 1 1.5 0 0", "RECT_OPEN 1 0.8 0 0", "TRAPEZOIDAL 1 0.5 1 2", "TRIANGULAR 1 2 0 0"),
        *("PARABOLIC 1 2 0 0", "POWER 1 2 3 0", "RECT_TRIANGULAR 1 1 0.3 0", "RECT_ROUND 1 1 0.6 0"),
        *("MODBASKETHANDLE 1 1 0.5 0", "FILLED_CIRCULAR 1.2 0.2 0 0", "CUSTOM 1 own 0 0", "HORIZ_ELLIPSE 1 1.56 0 0"),
        *("VERT_ELLIPSE 1 0.64 0 0", "ARCH 1 1.6 0 0"),
        *(f"{each} 1 0 0 0" for each in ("EGG", "HORSESHOE", "GOTHIC", "CATENARY", "SEMIELLIPTICAL")),
        *("BASKETHANDLE 1 0 0 0", "SEMICIRCULAR 1 0 0 0"),
    ],
)
def test_a_section_that_is_not_round_is_judged(section):
    """Under kinematic wave SWMM's flow is uniform, and it floods what is beyond a conduit's capacity."""
    text = SWMM + "[CURVES]|own SHAPE 0 0.4 0.5 1 1 0.6|"
    changes = {"DYNWAVE": "KINWAVE", "CIRCULAR 0.3 0 0 0": section}
    full = run_swmm(model(text + inflow("A", 50_000), changes))[2].flow["1"]
    result = pipeplan.check("net.inp")
    assert "over_capacity" in codes(result) and "section_not_checked" not in codes(result)
    assert 0.98 * full < result.reaches.capacity_ls[0] < 1.3 * full  # a box carries most just under its roof
    for share in (0.3, 0.8):
        result = pipeplan.check(model(text + inflow("A", share * full), changes))
        assert result.reaches.filling[0] == pytest.approx(run_swmm("net.inp")[2].depth["1"], abs=0.04)
        assert "over_capacity" not in codes(result)


def random_sewer(seed):
    """A tree of long and fairly steep conduits that fall freely into their manholes, so that nothing backs up.

    Some are twin, or not round, or drawn backwards; some nodes have an overflow; and one has a pump.
    """
    random, count = np.random.default_rng(seed), 7
    metre, litre, unit = (0.3048, 28.317, "CFS") if seed % 3 == 0 else (1, 1, "LPS")
    below = [None, *(int(random.integers(node)) for node in range(1, count))]
    invert, rows = (
        {},
        {name: [] for name in ("JUNCTIONS", "OUTFALLS", "CONDUITS", "WEIRS", "ORIFICES", "OUTLETS", "PUMPS")},
    )
    rows |= {"XSECTIONS": [], "INFLOWS": [], "DWF": [], "PATTERNS": ["p HOURLY" + " 1.5" * 24]}

    def conduit(name, upper, lower, up, down, backwards=False, size=0.5):
        ends = [(upper, up / metre), (lower, down / metre)][:: -1 if backwards else 1]
        rows["CONDUITS"].append(
            f"{name} {ends[0][0]} {ends[1][0].upper()} {200 / metre} 0.013 {ends[0][1]} {ends[1][1]}"
        )
        shape = random.choice(["CIRCULAR", "CIRCULAR", "RECT_CLOSED", "EGG"])
        rows["XSECTIONS"].append(
            f"{name} {shape} {size / metre} {0.4 / metre * (shape[0] == 'R')} 0 0 {random.choice([1, 1, 2])}"
        )

    for node, to in enumerate(below):
        name, lower = f"n{node}", "end" if to is None else f"n{to}"
        foot = 10.0 if to is None else invert[to] + 0.6
        invert[node] = level = foot + 200 * random.uniform(0.015, 0.03)
        rows["JUNCTIONS"].append(f"{name} {level / metre} {4 / metre}")
        conduit(f"c{node}", name, lower, level, foot, random.random() < 0.25, 0.7 if node < 2 else 0.5)
        if random.random() < 0.5:
            rows["DWF"].append(f"{name} FLOW {random.uniform(10, 50) / litre} p")
        else:
            rows["INFLOWS"].append(f'{name} FLOW "" FLOW 1 1 {random.uniform(10, 80) / litre}')
        kind, crest = (
            random.choice(["", "", "pipe", "weir", "orifice", "outlet", "pump"]),
            level + random.choice([0.05, 0.1, 1]),
        )
        if kind:
            rows["OUTFALLS"].append(f"v{node} {(level - 5) / metre} FREE")
        link = f"s{node} {name} v{node}"
        if kind == "pipe":
            conduit(f"s{node}", name, f"v{node}", crest, level - 5)
        elif kind == "weir":
            shape, section = [("TRANSVERSE", "RECT_OPEN"), ("SIDEFLOW", "RECT_OPEN"), ("V-NOTCH", "TRIANGULAR")][
                seed % 4 % 3
            ]
            rows["WEIRS"].append(f"{link} {shape} {crest / metre} {1.7 / metre**0.5}")
            rows["XSECTIONS"].append(f"s{node} {section} {0.5 / metre} {1 / metre} 0 0")
        elif kind == "orifice":
            rows["ORIFICES"].append(f"{link} {random.choice(['SIDE', 'BOTTOM'])} {crest / metre} 0.65")
            rows["XSECTIONS"].append(
                f"s{node} {random.choice(['CIRCULAR', 'RECT_CLOSED'])} {0.15 / metre} {0.2 / metre} 0 0"
            )
        elif kind == "outlet":
            rows["OUTLETS"].append(f"{link} {crest / metre} FUNCTIONAL/DEPTH {100 / litre * metre**0.5} 0.5")
        elif kind == "pump":
            rows["PUMPS"].append(f"{link} pc ON")
    rows["OUTFALLS"].append(f"end {10 / metre} FREE")
    rows["CURVES"] = [f"pc PUMP4 0 0 {0.5 / metre} {40 / litre}"]
    options = SWMM_OPTIONS.replace("LPS", unit) + "LINK_OFFSETS ELEVATION|"
    return options + "|".join(f"[{name}]|" + "|".join(own) for name, own in rows.items()), litre


@pytest.mark.parametrize("seed", range(int(os.environ.get("PIPEPLAN_TEST_MODELS", 80))))
def test_random_sewers(seed):
    """Each flow is within 5%, or else within 1% of all that enters: a trickle over a crest hangs on millimetres."""
    text, litre = random_sewer(seed)
    ours, theirs = flows_of(pipeplan.check(model(text))), litre * run_swmm("net.inp")[2].flow.abs()
    whole = theirs["c0"] + theirs[theirs.index.str.startswith("s")].sum()
    np.testing.assert_allclose(ours[theirs.index], theirs, rtol=0.05, atol=0.01 * whole)
