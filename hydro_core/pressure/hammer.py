"""A bound on water hammer: the rise if the whole flow were stopped at once."""

import numpy as np

from ..arrays import Floats, floats
from ..catalog import Catalog

_SOUND_MS, _WATER_MPA = 1425.0, 2030.0
# Our own round figures, on the stiff side, for a catalogue that gives none.
_USUAL_MPA = {
    "pvc": 3000,
    "plastic": 1200,
    "steel": 210e3,
    "cast-iron": 100e3,
    "asbestos-cement": 20e3,
    "concrete": 40e3,
}


def modulus_of(catalog: Catalog) -> float:
    """In MPa. A pipe of an unknown material is taken as rigid."""
    return catalog.modulus_mpa or _USUAL_MPA.get(catalog.material, np.inf)


def wave_speed(od: Floats, bore: Floats, modulus_mpa: float) -> Floats:
    """Korteweg: c = 1425/√(1 + K·d/(E·e)), in m/s. A pipe with no wall is taken as rigid.

    >>> round(float(wave_speed(floats(0.110), floats(0.1016), 3000)))
    342
    """
    wall = np.where(od > bore, (od - bore) / 2, np.inf)
    return floats(_SOUND_MS / np.sqrt(1 + _WATER_MPA * bore / (modulus_mpa * wall)))


def surge_mpa(speed: Floats, velocity: Floats) -> Floats:
    """Joukowsky: Δp = ρ·c·v."""
    return floats(speed * velocity / 1000)
