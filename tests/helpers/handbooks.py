"""Printed tables, and how close to them a result must come."""

import csv

import numpy as np
import pytest

from support import ROOT, SHARED, needs_shared

TABLES = [ROOT / "tests" / "reference", pytest.param(SHARED / "reference", marks=needs_shared, id="whole")]


def printed(path):
    rows = list(csv.DictReader(line for line in path.read_text().splitlines() if not line.startswith("#")))
    return {name: [row[name] for row in rows] for name in rows[0]}


def numbers(table, *names):
    return (np.array(table[name], dtype=float) for name in names)


def assert_as_printed(computed, texts, tolerance):
    """Within the tolerance, on top of half a unit in the last printed digit."""
    values = np.array(texts, dtype=float)
    half_unit = np.array([0.5 * 10.0 ** -len(text.partition(".")[2]) for text in texts])
    assert len(values) > 10
    assert np.flatnonzero(np.abs(computed - values) > half_unit + tolerance * values).tolist() == []
