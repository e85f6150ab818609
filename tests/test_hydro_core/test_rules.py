import numpy as np
import pytest

from by_hand import LIMITS, MANUAL
from hydro_core.catalog import builtin_catalog, parse_catalog
from hydro_core.data_files import DataError, builtin_names
from hydro_core.gravity.flows import Sewage
from hydro_core.gravity.routing import Routing
from hydro_core.rules import builtin_rules, parse_rules

SP32 = builtin_rules("sp32")


def sized(*bores):
    return parse_catalog({"pipes": [{"bore_mm": bore} for bore in bores]}, "test")


@pytest.mark.parametrize(("name", "printed"), [("korsis-manual", MANUAL), ("korsis", LIMITS)])
def test_korsis_rules_are_the_manuals(name, printed):
    catalog, rules = builtin_catalog("korsis"), builtin_rules(name)
    keys = ("min_slope", "min_velocity_ms", "max_filling", "max_spacing_m")
    np.testing.assert_allclose(
        [rules[key].by_pipe(catalog) for key in keys], np.transpose(list(printed.values())), 1e-6
    )


def test_sp32_bands():
    catalog = sized(150, 200, 250, 300, 400, 450, 500, 600, 800, 900, 1000, 1200, 1500, 2000)
    velocity = [0.7, 0.7, 0.7, 0.8, 0.8, 0.9, 0.9, 1.0, 1.0, 1.1, 1.2, 1.2, 1.3, 1.6]
    assert SP32["min_velocity_ms"].by_pipe(catalog).tolist() == velocity
    assert SP32["max_filling"].by_pipe(catalog).tolist() == [0.6] * 3 + [0.7] * 2 + [0.75] * 5 + [0.8] * 4
    assert SP32["min_slope"].by_pipe(catalog).tolist()[:3] == [0.008, 0.007, 0]


def test_between_bands_the_stricter_value_holds():
    catalog = sized(275)
    assert SP32["min_velocity_ms"].by_pipe(catalog) == 0.8
    assert SP32["max_filling"].by_pipe(catalog) == 0.6


@pytest.mark.parametrize("name", builtin_names("rules"))
def test_every_builtin_rule_has_a_source(name):
    rules = builtin_rules(name)
    assert all(rule.source.status != "user" and rule.source.citation.en != name for rule in rules.rules.values())
    assert any("SN RK" in rule.source.citation.en for rule in rules.rules.values()) == (name == "sn-rk")


@pytest.mark.parametrize("catalog", ["korsis", "concrete", "pvc-kg"])
def test_the_default_is_never_laxer_than_the_sp(catalog):
    pipes, rules = builtin_catalog(catalog), builtin_rules("korsis")
    for key, rule in SP32.rules.items():
        ours, theirs = rules[key].by_pipe(pipes).tolist(), rule.by_pipe(pipes).tolist()
        assert [rule.stricter(pair) for pair in zip(ours, theirs, strict=True)] == ours, key


def test_a_users_limit_also_holds_where_the_sp_has_a_finer_one():
    mine = parse_rules({"extends": "sp32", "max_velocity_ms": 3, "max_drop_m": 2}, "mine")
    assert (mine["max_velocity_polymer_ms"].strictest, mine["storm_max_drop_m"].strictest) == (3, 2)


def test_peak_factor_table():
    flows = np.array([0, 4.99, 5, 7.5, 20, 5000, 9000]) / 1000
    assert SP32.peak.at(flows).tolist() == pytest.approx([3, 3, 2.5, 2.3, 1.9, 1.44, 1.44])


def test_design_flow_never_falls_where_the_factor_does():
    flows = Sewage(
        Routing.of_tree(np.arange(3), np.array([1, 2, 3])),
        np.array([4.8, 0.2, 5, 0]) / 1000,
        np.full(3, np.nan),
        SP32.peak,
    ).flows()
    assert (flows.design * 1000).tolist() == pytest.approx([14.4, 14.4, 21])


def test_given_flows_are_neither_added_nor_peaked():
    flows = Sewage(
        Routing.of_tree(np.arange(3), np.array([2, 2, 3])), np.zeros(4), np.array([0.03, 0.02, 0.025]), 2.0
    ).flows()
    assert flows.design.tolist() == [0.03, 0.02, 0.025]


@pytest.mark.parametrize(
    ("table", "code"),
    [
        ({}, "missing_rule"),
        ({"extends": "sp99"}, "choice"),
        ({"extends": "sp32", "format_version": 2}, "version"),
        ({"extends": "sp32", "min_slop": 0.1}, "unknown_key"),
        ({"extends": "sp32", "max_filling": 60}, "range"),
        ({"extends": "sp32", "max_filling": "0.6"}, "not_number"),
        ({"extends": "sp32", "max_filling": {"by_size": [[300, 0.6]]}}, "rows"),
        ({"extends": "sp32", "max_filling": {"by_size": [[0, 300, 0.6], [200, 400, 0.7]]}}, "order"),
        ({"extends": "sp32", "max_filling": {"source": "x"}}, "value_or_bands"),
    ],
)
def test_bad_rule_sets(table, code):
    with pytest.raises(DataError) as caught:
        parse_rules(table, "mine")
    assert caught.value.code == code


@pytest.mark.parametrize(
    ("pipes", "code"),
    [
        ([], "no_pipes"),
        ([{"od_mm": 200}], "missing"),
        ([{"bore_mm": 0.2}], "range"),
        ([{"bore_mm": 200, "od_mm": 180}], "range"),
        ([{"bore_mm": float("nan")}], "not_number"),
        ([{"bore_mm": 200}, {"bore_mm": 200}], "same_pipe"),
    ],
)
def test_bad_catalogues(pipes, code):
    with pytest.raises(DataError) as caught:
        parse_catalog({"pipes": pipes}, "mine")
    assert caught.value.code == code
