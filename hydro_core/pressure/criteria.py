"""What a pressure design is held to."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, floats
from ..catalog import Catalog
from ..rules import RuleSet
from .strength import Burial, Strength, pvc_strength, temperature_factor


@dataclass(frozen=True)
class Criteria:
    catalog: Catalog
    rules: RuleSet
    frost_depth: float
    celsius: float = 10.0
    fire_flow: float = 0.0
    by_fittings: bool = True  # whether local losses are counted fitting by fitting
    force_main: bool = False
    burial: Burial = field(default_factory=Burial)
    fires: int = 1  # at once
    outage: str = "off"  # the case with one link out: "check", "design" or "off"
    offset: float = 0.0  # by which a turn that needs no fitting may cut its corner

    def limit(self, key: str) -> float:
        return self.rules[key].strictest

    def by_pipe(self, key: str) -> Floats:
        return self.rules[key].by_pipe(self.catalog)

    def pressure_for(self, floors: Floats) -> Floats:
        """The least at the ground, in m, for buildings of so many floors."""
        least, in_building = self.limit("min_pressure_m"), self.limit("fixture_pressure_m")
        base = np.where(floors > 1, max(least, in_building + self.limit("building_allowance_m")), least)
        return floats(base + self.limit("pressure_per_floor_m") * (floors - 1))

    @property
    def derating(self) -> float:
        """The factor on a class's working pressure. PVC's is taken for other plastics too."""
        return temperature_factor(self.celsius) if self.catalog.material in ("pvc", "plastic") else 1.0

    @cached_property
    def rating(self) -> Floats:
        """By pipe: the working pressure that it may carry, in MPa; NaN where it has no class."""
        return self.catalog.column("pressure_mpa") * self.derating

    @cached_property
    def least_depth(self) -> Floats:
        """By pipe, to the invert."""
        under_frost = self.frost_depth + self.by_pipe("below_frost_m")
        return floats(np.maximum(under_frost, self.by_pipe("min_cover_m") + self.catalog.height))

    def strength(
        self, size: Ints, invert_depth: Floats, pressure: Floats, water_depth: Floats | float = np.inf
    ) -> Strength | None:
        """None unless the pipes are PVC. A pipe with no wall gets NaN. `water_depth` is that of the groundwater."""
        if self.catalog.material != "pvc":
            return None
        od, bore = self.catalog.od[size], self.catalog.bore[size]
        wall = np.where(od > bore, (od - bore) / 2, np.nan)
        depth = np.maximum(invert_depth - bore / 2, 0.1)
        burial = replace(self.burial, groundwater=np.maximum(self.burial.groundwater, depth - water_depth))
        return pvc_strength(od, wall, depth, pressure, burial)
