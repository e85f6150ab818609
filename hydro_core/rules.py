"""Rule sets: limits by pipe size, each with its source."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from .arrays import Floats, floats
from .catalog import Catalog, Pipe
from .data_files import (
    DataError,
    Source,
    Table,
    Wording,
    builtin_table,
    check_keys,
    check_version,
    checked_choice,
    checked_number,
)

Stricter = Callable[[Iterable[float]], float]

# Each rule's sane range, and which of two values is the stricter.
_GRAVITY: dict[str, tuple[float, float, Stricter]] = {
    "min_size_street_mm": (0, 6000, max),
    "min_size_block_mm": (0, 6000, max),
    "min_slope": (0, 0.2, max),
    "min_velocity_ms": (0, 5, max),
    "max_velocity_ms": (0.5, 100, min),
    "max_velocity_metal_ms": (0.5, 100, min),
    "max_filling": (0.1, 1, min),
    "small_flow_ls": (0, 1000, max),
    "small_flow_slope": (0, 0.2, max),
    "min_cover_m": (0, 10, max),
    "frost_allowance_m": (0, 10, min),
    "max_spacing_m": (5, 1e5, min),
    "manhole_mm": (300, 10000, max),
    "deep_manhole_from_m": (0, 100, min),
    "deep_manhole_mm": (300, 10000, max),
    "max_turn_deg": (0, 180, min),
    "drop_manhole_from_m": (0, 10, min),
    "max_drop_m": (0, 100, min),
    "crown_rise_m": (0, 10, min),
}
_GAPS: dict[str, tuple[float, float, Stricter]] = {
    f"gap_{kind}_m": (0, 10, max) for kind in ("water_sewer", "cable", "pipe")
}
_FEATURES = ("building", "fence", "railway", "tram", "kerb", "pole", "pole_35kv", "pole_high")
_ALONGSIDE = ("water_sewer", "water_storm", "sewer_sewer", "cable", "heating", "gas")
_CLEARANCES: dict[str, tuple[float, float, Stricter]] = {
    f"clearance_{kind}_m": (0, 100, max) for kind in (*_FEATURES, *_ALONGSIDE)
}
_STORM = ("min_size_street_mm", "min_size_block_mm", "max_velocity_ms", "max_velocity_metal_ms", "max_filling")
_GRAVITY |= {**{f"storm_{key}": _GRAVITY[key] for key in _STORM}, **_GAPS}
# A file need not give these. Each of the first refines a broader rule, and follows that one where a file gives only it.
_REFINES = {
    "reduced_min_slope": "min_slope",
    "max_velocity_polymer_ms": "max_velocity_ms",
    "storm_max_velocity_polymer_ms": "storm_max_velocity_ms",
    "storm_max_drop_m": "max_drop_m",
    "lead_reduced_min_slope": "lead_min_slope",
    "storm_outlet_max_length_m": "outlet_max_length_m",
}
_PRESSURE_REFINES = {f"clearance_water_sewer_{each}_m": "clearance_water_sewer_m" for each in ("iron", "concrete")}
_SWITCHES = ("drop_over_crown", "storm_crown_at_frost", "storm_beta_by_slope")
_OPTIONAL: dict[str, tuple[float, float, Stricter]] = {
    "infiltration_filling": (0.1, 1, min),
    "rising_main_velocity_ms": (0, 5, max),
    "wet_well_minutes": (0, 1440, max),
    "outlet_min_size_mm": (0, 6000, max),
    "outlet_min_slope": (0, 0.2, max),
    "outlet_max_length_m": (2, 1e5, min),
    "lead_min_size_mm": (0, 6000, max),
    "lead_min_slope": (0, 0.2, max),
    "lead_max_length_m": (2, 1e5, min),
    "inlet_mm": (200, 10000, max),
    "storm_max_area_ha": (0, 1e9, min),
    **dict.fromkeys(_SWITCHES, (0, 1, max)),
    **_CLEARANCES,
}
_OPTIONAL |= {key: (_GRAVITY | _OPTIONAL)[broader] for key, broader in _REFINES.items()}
_GRAVITY |= _OPTIONAL
_PEAKS = ("peak_factor", "rare_peak_factor")
_PRESSURE: dict[str, tuple[float, float, Stricter]] = {
    "min_pressure_m": (0, 1000, max),
    "pressure_per_floor_m": (0, 20, max),
    "max_pressure_m": (1, 1e9, min),
    "fire_pressure_m": (0, 1000, max),
    "hydrant_main_mm": (0, 6000, max),
    "below_frost_m": (0, 10, max),
    "force_main_velocity_ms": (0, 5, max),
    **{key: _GRAVITY[key] for key in ("min_slope", "min_cover_m", "max_velocity_ms")},
    **_GAPS,
}
# A file of its own that lacks these takes them from sp31-2012, in which most are off.
_PRESSURE_OPTIONAL: dict[str, tuple[float, float, Stricter]] = {
    "fixture_pressure_m": (0, 1000, max),
    "building_allowance_m": (0, 100, max),
    "hour_factor": (0, 5, max),
    "day_factor": (1, 5, max),
    "max_dead_end_mm": (0, 1e5, min),
    "long_dead_end_m": (0, 1e6, min),
    "outage_share": (0, 1, max),
    "outage_pressure_m": (0, 1000, max),
    "feed_section_m": (10, 1e6, min),
    "emptying_hours": (0.1, 1000, min),
    **{f"test_factor_{each}": (0, 5, max) for each in ("polymer", "steel", "iron")},
    "test_least_iron_mpa": (0, 20, max),
    "welded_block_deg": (0, 180, min),
    **_CLEARANCES,
    **{f"clearance_water_{each}_m": (0, 100, max) for each in ("water", "sewer_iron", "sewer_concrete")},
}
_PRESSURE |= _PRESSURE_OPTIONAL
_FILLS_IN = {"gravity": "sp32", "pressure": "sp31-2012"}
_RULES = {"gravity": _GRAVITY, "pressure": _PRESSURE}
_SIZE_KEYS = ("nominal_mm", "od_mm", "bore_mm")


@dataclass(frozen=True)
class Rule:
    """A limit in bands of size: (from, to, value). A single value is one band over every size."""

    bands: tuple[tuple[float, float, float], ...]
    size: str
    stricter: Stricter
    source: Source
    also: "Rule | None" = None  # which holds wherever it is the stricter

    def at(self, pipe: Pipe) -> float:
        """The value for a pipe. Between two bands the stricter holds; beyond the ends, the nearest."""
        size = getattr(pipe, self.size)
        below = [value for low, _, value in self.bands if low <= size]
        above = [value for _, high, value in self.bands if high >= size]
        return self.stricter(below[-1:] + above[:1] + ([self.also.at(pipe)] if self.also else []))

    @property
    def strictest(self) -> float:
        """The value for a place, such as a node, that has no one size."""
        return self.stricter([value for *_, value in self.bands] + ([self.also.strictest] if self.also else []))

    def by_pipe(self, catalog: Catalog) -> Floats:
        return floats([self.at(pipe) for pipe in catalog.pipes])

    def never_laxer_than(self, other: "Rule") -> "Rule":
        if other == self:
            return self
        own, theirs = self.source.citation, other.source.citation
        return replace(
            self,
            also=other,
            source=replace(self.source, citation=Wording(f"{own.en}; {theirs.en}", f"{own.ru}; {theirs.ru}")),
        )


@dataclass(frozen=True)
class PeakTable:
    """The peak factor by accumulated mean flow, interpolated; `below` holds under the first flow."""

    mean_flow_ls: tuple[float, ...]
    factor: tuple[float, ...]
    below: float
    source: Source

    def at(self, mean_flow: Floats) -> Floats:
        # Rounded, so that loads that add up to exactly the first flow never land just under it.
        flow_ls = np.round(mean_flow * 1000, 9)
        return floats(np.interp(flow_ls, self.mean_flow_ls, self.factor, left=self.below))


@dataclass(frozen=True)
class RuleSet:
    name: str
    title: Wording
    rules: Mapping[str, Rule]
    peak: PeakTable | None  # None in a set for pressure pipes
    decimals: int  # filling and velocity meet their limits when rounded to this many decimals
    rare_peak: PeakTable | None = None  # for wet wells

    @property
    def regime(self) -> str:
        return "gravity" if self.peak else "pressure"

    def __getitem__(self, key: str) -> Rule:
        return self.rules[key]

    def overriding(self, key: str, value: float, source: Source) -> "RuleSet":
        rule = replace(self.rules[key], bands=((0, np.inf, value),), source=source, also=None)
        return replace(self, rules={**self.rules, key: rule})


def builtin_rules(name: str) -> RuleSet:
    return parse_rules(builtin_table("rules", name), name)


def parse_rules(table: Table, name: str) -> RuleSet:
    """A rule set from the contents of its TOML file. `extends` names a built-in set that fills the gaps."""
    check_version(table)
    name = str(table.get("name", name))
    base = builtin_rules(table["extends"]) if "extends" in table else None
    regime = base.regime if base else checked_choice(table.get("regime", "gravity"), "regime", tuple(_RULES))
    known, peaks = _RULES[regime], _PEAKS if regime == "gravity" else ()
    headings = ("format_version", "name", "title", "extends", "never_laxer_than", "regime", "decimals")
    check_keys(table, (*headings, *known, *peaks))

    own = {key: _parse_rule(table[key], key, name, *known[key]) for key in known if key in table}
    refines = _REFINES | _PRESSURE_REFINES
    own = {key: own[broader] for key, broader in refines.items() if key in known and broader in own} | own
    if "pressure_per_floor_m" in own:  # a file that gives only this step means the formula that has no others
        off = replace(own["pressure_per_floor_m"], bands=((0, np.inf, 0.0),))
        own = dict.fromkeys(("fixture_pressure_m", "building_allowance_m"), off) | own
    rules = {**(base.rules if base else {}), **own}
    peak, rare_peak = (_parse_peak(table[key], key, name) if key in table else None for key in _PEAKS)
    if base and not peak:
        peak, rare_peak = base.peak, rare_peak or base.rare_peak
    missing = [key for key in known if key not in rules and key not in _OPTIONAL | _PRESSURE_OPTIONAL]
    if missing or (peaks and peak is None):
        raise DataError("missing_rule", key=missing[0] if missing else "peak_factor")
    if len(rules) < len(known):
        rules = {**builtin_rules(_FILLS_IN[regime]).rules, **rules}
    if "never_laxer_than" in table:
        floor = builtin_rules(table["never_laxer_than"]).rules
        rules = {key: rule.never_laxer_than(floor.get(key, rule)) for key, rule in rules.items()}

    decimals = checked_number(table.get("decimals", base.decimals if base else 2), "decimals", 2, 6)
    title = Wording.parse(table.get("title", name), "title")
    return RuleSet(name, title, {key: rules[key] for key in known}, peak, int(decimals), rare_peak)


def _parse_rule(entry: object, key: str, set_name: str, low: float, high: float, stricter: Stricter) -> Rule:
    table = entry if isinstance(entry, Mapping) else {"value": entry}
    check_keys(table, ("value", "by_size", "size", "source", "status"), key)
    if ("value" in table) == ("by_size" in table):
        raise DataError("value_or_bands", key=key)
    value = table.get("value")
    rows = table.get("by_size", [[0, np.inf, int(value) if key in _SWITCHES and isinstance(value, bool) else value]])
    bands = tuple(
        (
            checked_number(start, key, 0, np.inf),
            checked_number(end, key, 0, np.inf),
            checked_number(value, key, low, high),
        )
        for start, end, value in _rows(rows, 3, f"{key}.by_size")
    )
    if any(start > end for start, end, _ in bands) or any(a[1] >= b[0] for a, b in pairwise(bands)):
        raise DataError("order", key=f"{key}.by_size")
    size = checked_choice(table.get("size", "nominal_mm"), f"{key}.size", _SIZE_KEYS)
    return Rule(bands, size, stricter, Source.parse(table, key, set_name))


def _parse_peak(entry: object, key: str, set_name: str) -> PeakTable:
    table = entry if isinstance(entry, Mapping) else {"by_flow_ls": [[0, entry]]}
    check_keys(table, ("by_flow_ls", "below", "source", "status"), key)
    rows = _rows(table.get("by_flow_ls"), 2, f"{key}.by_flow_ls")
    flows = tuple(checked_number(flow, key, 0, 1e6) for flow, _ in rows)
    factors = tuple(checked_number(factor, key, 1, 20) for _, factor in rows)
    if any(a >= b for a, b in pairwise(flows)):
        raise DataError("order", key=f"{key}.by_flow_ls")
    below = checked_number(table.get("below", factors[0]), f"{key}.below", 1, 20)
    return PeakTable(flows, factors, below, Source.parse(table, key, set_name))


def _rows(rows: object, width: int, key: str) -> list[list[object]]:
    if not isinstance(rows, list) or not rows or any(not isinstance(r, list) or len(r) != width for r in rows):
        raise DataError("rows", key=key, width=width)
    return rows
