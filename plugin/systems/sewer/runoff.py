"""The design rain, as the settings give it."""

import numpy as np

from hydro_core.arrays import Floats
from hydro_core.gravity.storm import LimitingIntensities, Rain, Rational, parameter_a, storage_factor
from hydro_core.profile import Profiles

from ...base.notes import Notes
from ...settings.schema import Settings, Storm


def choose_rain(settings: Settings, ground: Profiles, length: Floats, area_ha: float, notes: Notes) -> Rain:
    """`ground` lies along reaches of this `length`; its mean slope sets β."""
    given, usual = settings.storm, Storm()
    a = parameter_a(given.q20_ls_ha, given.n, given.rains_a_year, given.gamma, given.period_years)
    notes.assume("catchment", area=area_ha, sealed=given.sealed, minutes=given.inlet_minutes)
    if not area_ha:
        notes.remark("warning", "no_area")
    if given.idf:
        notes.assume("rain_idf", points=len(given.idf))
        return Rational(given.idf)
    if area_ha and (given.q20_ls_ha, given.n) == (usual.q20_ls_ha, usual.n):
        notes.remark("warning", "usual_rain", setting="storm.q20_ls_ha")
    notes.assume(
        "rain",
        q20=given.q20_ls_ha,
        n=given.n,
        rains=given.rains_a_year,
        gamma=given.gamma,
        period=given.period_years,
        a=a,
    )
    if given.method == "rational":
        notes.assume("rain_rational")
        return Rational.of_power_law(a, given.n)
    slope = float(np.abs(ground.first - ground.last).sum() / length.sum())
    beta = given.beta or storage_factor(given.n, slope)
    notes.assume("rain_limiting", beta=beta, slope=slope)
    return LimitingIntensities(a, given.n, beta)
