"""What a sewer has to carry, as the settings give it: sewage, or the design rain."""

from dataclasses import dataclass

import numpy as np

from hydro_core.arrays import Floats, floats
from hydro_core.gravity.flows import Sewage, infiltration
from hydro_core.gravity.model import Criteria
from hydro_core.gravity.regions import regions
from hydro_core.gravity.routing import Routing
from hydro_core.gravity.storm import LimitingIntensities, Rain, Rational, parameter_a, storage_factor
from hydro_core.profile import Profiles

from ...base.notes import Notes
from ...settings.schema import Settings

_PLACEHOLDER = {"q20_ls_ha": 80.0, "n": 0.7, "rains_a_year": 150.0, "gamma": 1.54}


def sewage(
    routing: Routing,
    load: Floats,
    given: Floats,
    leaking_length: Floats | None,
    criteria: Criteria,
    settings: Settings,
    steady: Floats | None = None,
) -> Sewage:
    """`load` has the added inflows in it. `leaking_length` goes by reach, and is None where nothing leaks in."""
    loads, leaks = settings.loads, None
    if leaking_length is not None and loads.infiltration and loads.rain_mm_day:
        leaks = infiltration(leaking_length, loads.infiltration, loads.rain_mm_day)
    unorganised = loads.unorganised_percent / 100 / with_added_inflows(settings)
    return Sewage(routing, load, given, settings.gravity.peak_factor or criteria.peak, steady, leaks, unorganised)


def with_added_inflows(settings: Settings) -> float:
    """The factor on a sanitary sewer's mean flows: SP 32.13330.2018, 5.1.5."""
    loads = settings.loads
    added = loads.trade_percent + loads.unaccounted_percent + loads.unorganised_percent
    return 1 + added / 100 * (settings.chosen_system == "sewer")


@dataclass(frozen=True)
class Runoff:
    rain: Rain
    beta: float | None = 1.0  # None where it goes by the ground's slope

    def beta_by_node(self, routing: Routing, ground: Profiles, length: Floats, nodes: int) -> Floats | float:
        """What enters at a node is held back by the slope of the ground along the pipe that leaves it."""
        if self.beta is not None:
            return self.beta
        if not isinstance(self.rain, LimitingIntensities):
            raise TypeError("only limiting intensities have a beta by slope")
        slope = np.zeros(nodes)
        np.maximum.at(slope, routing.from_node, np.abs(ground.first - ground.last) / np.maximum(length, 0.01))
        return storage_factor(self.rain.n, floats(slope))


def choose_runoff(settings: Settings, criteria: Criteria, area_ha: float, notes: Notes) -> Runoff:
    given = settings.storm
    notes.assume("catchment", area=area_ha, sealed=given.sealed, minutes=given.inlet_minutes)
    if not area_ha:
        notes.remark("warning", "no_area")
    if given.idf:
        notes.assume("rain_idf", points=len(given.idf))
        return Runoff(Rational(given.idf))

    q20, n, rains, gamma = _parameters(settings, area_ha > 0, notes)
    a = parameter_a(q20, n, rains, gamma, given.period_years)
    notes.assume("rain", q20=q20, n=n, rains=rains, gamma=gamma, period=given.period_years, a=a)
    if given.method == "rational":
        notes.assume("rain_rational")
        return Runoff(Rational.of_power_law(a, n))
    notes.assume("rain_limiting")
    if given.beta:
        notes.assume("beta_given", beta=given.beta)
    elif given.beta_by_slope or criteria.rules["storm_beta_by_slope"].strictest:
        notes.assume("beta_by_slope")
        return Runoff(LimitingIntensities(a, n), None)
    return Runoff(LimitingIntensities(a, n), given.beta or 1.0)


def _parameters(settings: Settings, it_matters: bool, notes: Notes) -> list[float]:
    """Each as given, else the region's, else a placeholder."""
    given, known = settings.storm, {}
    if given.region:
        region = regions()[given.region]
        known = {"n": region.exponent(given.period_years), "rains_a_year": region.rains_a_year, "gamma": region.gamma}
    own = {key: value for key in _PLACEHOLDER if (value := getattr(given, key)) is not None}
    if given.region:
        notes.assume("rain_region", title=region.title, given=[f"storm.{key}" for key in known if key in own])
    known |= own
    # A project that was saved with every setting written out holds the placeholders as if they were given.
    as_saved = not given.region and (given.q20_ls_ha, given.n) == (_PLACEHOLDER["q20_ls_ha"], _PLACEHOLDER["n"])
    if it_matters and (as_saved or not {"q20_ls_ha", "n"} <= set(known)):
        notes.remark("warning", "usual_rain", setting="storm.n" if "q20_ls_ha" in own else "storm.q20_ls_ha")
    return list((_PLACEHOLDER | known).values())
