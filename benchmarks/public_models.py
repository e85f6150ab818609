"""Every EPANET file under some folders, at time zero, beside real EPANET.

python benchmarks/public_models.py FOLDER...
"""

import sys
from collections import Counter
from pathlib import Path

import pipeplan

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "helpers"))
from peer import epanet_warns, run_epanet

WITHIN_M = 0.02


def verdict(path):
    """A word for the tally, and the detail."""
    try:
        theirs = "EPANET warns" if epanet_warns(path) else "EPANET solves"
        head = run_epanet(path)[0]
    except Exception as error:  # which is all that it raises
        theirs, head = "EPANET refuses", str(error)
    try:
        result = pipeplan.check(path, set={"pressure.outage": "off"})
    except pipeplan.InputError as error:
        return f"{theirs}, we refuse", str(error).replace(str(path), "")
    if isinstance(head, str):
        return f"{theirs}, we solve", head
    ours = result.nodes.set_index("id").head_m
    if len(ours) != len(head):
        return f"{theirs}, we differ", "in the number of nodes"
    known = ours.index.intersection(head.index)  # the toolkit garbles ids that are not UTF-8
    gaps = (ours[known] - head[known]).abs()
    if gaps.max() > WITHIN_M:  # at a finer accuracy than the file's, EPANET may not settle
        gaps = min(gaps, (ours - run_epanet(path, accuracy=None)[0])[known].abs(), key=lambda each: each.max())
    detail = f"{gaps.max():.4f} m at {gaps.idxmax()}" + f", {gaps.isna().sum()} nodes shut off" * bool(
        gaps.isna().any()
    )
    detail += ", pumps in kW" * any(" kW" in each for each in result.assumptions)
    return f"{theirs}, we {'agree' if gaps.max() <= WITHIN_M else 'differ'}", detail


if __name__ == "__main__":
    found = (path for folder in sys.argv[1:] for path in sorted(Path(folder).rglob("*.[iI][nN][pP]")))
    distinct, tally = {path.read_bytes(): path for path in found}, Counter()
    for path in distinct.values():
        word, detail = verdict(path)
        tally[word] += 1
        print(f"{path.name}: {word}: {detail}", flush=True)
    print(f"\n{len(distinct)} distinct files", *(f"{word}: {count}" for word, count in sorted(tally.items())), sep="\n")
