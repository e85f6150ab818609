"""Small EPANET and SWMM files, with "|" for the end of a line."""

from pathlib import Path

import numpy as np

from peer import run_epanet

EPANET = "[JUNCTIONS]|A 10 5|B 12 5|[RESERVOIRS]|R 50|[PIPES]|1 R A 500 150 130|2 A B 500 100 130|[OPTIONS]|Units LPS|"
SWMM_OPTIONS = (
    "[OPTIONS]|FLOW_UNITS LPS|FLOW_ROUTING DYNWAVE|START_DATE 01/01/2020|END_DATE 01/01/2020|END_TIME 03:00|"
    "ROUTING_STEP 2|"
)
SWMM = SWMM_OPTIONS + (
    "[JUNCTIONS]|A 10 3|B 9.5 3|[OUTFALLS]|O 9 FREE|[CONDUITS]|1 A B 50 0.013 0 0|2 B O 50 0.013 0 0|"
    "[XSECTIONS]|1 CIRCULAR 0.3 0 0 0|2 CIRCULAR 0.3 0 0 0|[COORDINATES]|A 0 0|B 50 0|O 100 0|"
)
UNPEAKED = {"gravity.peak_factor": 1}


def model(text, changes=(), name="net.inp", encoding="utf-8"):
    for old, new in dict(changes).items():
        assert old in text
        text = text.replace(old, new)
    Path(name).write_bytes(text.replace("|", "\n").encode(encoding))
    return name


def inflow(node, flow):
    return f'[INFLOWS]|{node} FLOW "" FLOW 1 1 {flow}|'


def flows_of(result):
    return result.reaches.set_index("id").flow_ls


def assert_agrees(result, path, tolerance, still=True, **options):
    """Without the `still` nodes, at which no water moves, and whose heads shut valves may leave open."""
    head, _, flow = run_epanet(path, **options)
    ours = result.nodes.set_index("id").head_m.dropna()
    moving = result.reaches[result.reaches.flow_ls.abs() > 1e-4]
    ours = ours if still else ours[ours.index.isin([*moving.from_node, *moving.to_node])]
    assert len(ours) > 1
    np.testing.assert_allclose(ours, head[ours.index], atol=tolerance, rtol=0)
    flows = flows_of(result).dropna()
    flows = flows[flows.index.isin(flow.index)]
    np.testing.assert_allclose(flows.abs(), flow[flows.index].abs(), atol=0.05, rtol=0.002)
