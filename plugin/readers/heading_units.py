"""The unit that a heading states."""

import re
import unicodedata
from functools import cache
from itertools import takewhile
from typing import NamedTuple

_GALLON_L, _IMPERIAL_GALLON_L, _CUBIC_FOOT_L, _DAY_S = 3.785411784, 4.54609, 28.316846592, 86400

# Each table has the spellings of a unit, as `column_key` gives them, and how many of our units are in one.
_TIMES = {
    "тыс|тысяч|тысячи|thousand|thousands|thous|k|1000|x1000|x_1000|103|10_3": 1e3,
    "млн|million|mln|106|10_6": 1e6,
}
_LITRES = {
    "l|lt|litre|litres|liter|liters|л|дм3|dm3": 1.0,
    "m3|cum|cu_m|cbm|kl|м3|мз|куб_м|м_куб|кубм": 1e3,
    "ml|megalitres|megaliters": 1e6,
    "gal|gals|gallon|gallons|us_gal|usgal": _GALLON_L,
    "kgal": 1e3 * _GALLON_L,
    "mgal": 1e6 * _GALLON_L,
    "igal|imp_gal|uk_gal": _IMPERIAL_GALLON_L,
    "ft3|cf|cu_ft|cuft": _CUBIC_FOOT_L,
    "acre_ft|ac_ft|acre_feet": 43560 * _CUBIC_FOOT_L,
}
_SECONDS = {
    "s|sec|second|с|c|сек|секунду": 1,
    "min|minute|мин|минуту": 60,
    "h|hr|hour|ч|час": 3600,
    "d|day|сут|сутки|день": _DAY_S,
    "yr|year|год": 365 * _DAY_S,
}
_FLOW = {
    "ls|lps|лс": 1.0,
    "lpm|lmin": 1 / 60,
    "lph": 1 / 3600,
    "lpd": 1 / _DAY_S,
    "m3s|cms|cumec|cumecs|м3с": 1e3,
    "m3h|m3hr|cmh|м3ч|м3час": 1e3 / 3600,
    "m3d|m3day|cmd|kld|м3сут": 1e3 / _DAY_S,
    "mld": 1e6 / _DAY_S,
    "gpm|usgpm": _GALLON_L / 60,
    "gph": _GALLON_L / 3600,
    "gpd": _GALLON_L / _DAY_S,
    "mgd": 1e6 * _GALLON_L / _DAY_S,
    "igpm|imp_gpm|uk_gpm": _IMPERIAL_GALLON_L / 60,
    "imgd|imp_mgd|uk_mgd": 1e6 * _IMPERIAL_GALLON_L / _DAY_S,
    "cfs|cusec|cusecs": _CUBIC_FOOT_L,
    "cfm": _CUBIC_FOOT_L / 60,
    "afd": 43560 * _CUBIC_FOOT_L / _DAY_S,
    **{
        "|".join(f"{v}_{per}{t}" for v in volumes.split("|") for per in ("", "per_", "в_") for t in times.split("|")): (
            litres / seconds
        )
        for volumes, litres in _LITRES.items()
        for times, seconds in _SECONDS.items()
    },
}
_FEET = "ft|feet|foot|фут|футы"
_METRES = {"m|м|metres|meters|maod|masl|mahd": 1.0, "mm|мм": 0.001, "cm|см": 0.01, _FEET: 0.3048}
_METRES |= {"us_ft|usft|ftus": 1200 / 3937}
_INCHES = "in|inch|inches|дюйм|дюймы"
_MILLIMETRES = {"mm|мм": 1.0, "m|м": 1000.0, "cm|см": 10.0, _INCHES: 25.4, _FEET: 304.8}
_AREA = {"ha|га|hectares": 1.0, "m2|м2|кв_м|sq_m|sqm": 1e-4, "km2|км2|кв_км|sq_km": 100.0}
_AREA |= {"ac|acre|acres": 0.40468564224, "ft2|sq_ft|sqft": 9.290304e-6}
_LEVELS = "invert_up_m invert_down_m ground_m invert_m head_m top_m depth_m width_m bottom_m groundwater_m level"
_LENGTHS = "rise_m equivalent_m loss_m free_head_m lift_m outlet_pressure_m easting northing x y"
_BY_FIELD: dict[str, dict[str, float]] = {
    **dict.fromkeys(("load_ls", "steady_ls", "design_flow_ls"), _FLOW),
    **dict.fromkeys(f"{_LEVELS} {_LENGTHS}".split(), _METRES),
    **dict.fromkeys(("od_mm", "bore_mm", "nominal_mm"), _MILLIMETRES),
    "length_m": _METRES | {"km|км": 1000.0},
    "pipe": {"mm|мм": 1.0, "m|м": 1000.0, "cm|см": 10.0, _INCHES: 25.0},  # a nominal inch is DN 25
    "population": {"чел|человек|persons": 1.0},
    "area_ha": _AREA,
    "sealed": {"percent|pct": 0.01},
    "daily_m3": {"m3|м3|m3_d|m3_day|м3_сут": 1.0, "l|л|l_d|l_day|л_сут": 0.001},
    "price_per_m": {"руб|руб_м|rub|rub_m": 1.0},
    "mass_kg_m": {"kg_m|кг_м": 1.0},
    "pressure_mpa": {"mpa|мпа": 1.0, "bar|бар": 0.1, "kpa|кпа": 0.001},
}
_DATUMS = {"бс", "бсв", "абс", "aod", "asl", "amsl", "msl", "ahd", "nap", "navd", "navd88", "ngvd"}
# What may stand in brackets or after a comma, and is no unit.
_QUALIFIER = re.compile(
    r"avg|average|mean|max|min|peak|design|dry|wet|total|existing|proposed|up|down|us|ds|start|end|out|top|(19|20)\d\d|\d"
    r"|(ср|макс|мин|расч|сущ|проект|нач|кон|хоз|быт|общ|факт|верх|низ|в[ы]?ход|черн|красн)\w*"
)
# Words that are part of some unit, if not of one that we know for the field.
_OF_UNITS = {each for table in (_TIMES, _LITRES, _AREA) for key in table for each in key.split("|")} - {"k"}
_OF_UNITS |= {"млрд", "billion", "hundred", "100", "10", "kg", "кг", "bbl", "km", "км", "yd", "yards", "dm", "дм"}
_OF_UNITS |= {"fathoms", "psi", "bar", "бар", "mpa", "мпа", "kpa", "атм", "куб", "per", "на", "imp", "imperial", "uk"}
_PERIOD = re.compile(r"q?(сут\w*|час\w*|ч|год\w*|day|daily|hour|hourly|year|annual)")
_SET_APART = re.compile(r"(.*)[(\[]([^()\[\]]*)[)\]]\s*|(.*)[,;]([^,;]*)", re.DOTALL)


class Heading(NamedTuple):
    stem: str  # without the unit, as a key
    factor: float | None = None  # our units to one of its own
    unknown: str = ""  # what it states for a unit, if that is none that we know


def column_key(name: str) -> str:
    """A column's name, free of case and of the way its words are joined."""
    signs = {ord("ё"): "е", ord("³"): "3", ord("²"): "2", ord("^"): None, ord("%"): " percent "}
    return "_".join(re.findall(r"[^\W_]+|№", unicodedata.normalize("NFC", name).casefold().translate(signs)))


@cache
def split_heading(heading: str, ours: str) -> Heading:
    """As a heading of our field `ours`.

    >>> split_heading("Q, тыс. л/с", "load_ls").factor, split_heading("Flow (bbl/d)", "load_ls").unknown
    (1000.0, 'bbl/d')
    """
    words = _words(heading)
    if ours not in _BY_FIELD or not words:
        return Heading("_".join(words))
    start = next((i for i in range(len(words)) if known_unit("_".join(words[i:]), ours)), len(words))
    stem, factor = words[:start], known_unit("_".join(words[start:]), ours)
    if match := _SET_APART.fullmatch(heading):
        before, apart = _words(match[1] or match[3] or ""), match[2] or match[4] or ""
        if not all(map(_QUALIFIER.fullmatch, stem[len(before) :])):
            name = [*before[:1], *takewhile(lambda word: word not in _OF_UNITS, before[1:])]
            return Heading("_".join(name), None, apart.strip() if name == before else " ".join(words[len(name) :]))
    strange = next((i for i, word in enumerate(stem) if i and word in _OF_UNITS), None)
    if strange is None and factor is None and _BY_FIELD[ours] is _FLOW and "/" in heading:
        strange = max(len(_words(heading.partition("/")[0])) - 1, 0)
    if strange is None and factor is None and _BY_FIELD[ours] is _FLOW:
        strange = next((i for i, word in enumerate(stem) if _PERIOD.fullmatch(word)), None)
    if strange is not None and (factor is None or strange == len(stem) - 1):
        return Heading("_".join(stem[:strange]), None, " ".join(words[strange:]))
    return Heading("_".join(stem), factor)


def known_unit(key: str, ours: str) -> float | None:
    """Our units in one of this, which is spelled as by `column_key` and may start with a word such as "thousand"."""
    units = _spellings(ours)
    if key in units:
        return units[key]
    for spellings, times in (
        _TIMES.items() if ours in ("load_ls", "steady_ls", "design_flow_ls", "population", "price_per_m") else ()
    ):
        for word in spellings.split("|"):
            if key.startswith(f"{word}_") and key[len(word) + 1 :] in units:
                return times * units[key[len(word) + 1 :]]
            if key == word and ours == "population" and not word[0].isdigit():
                return times
    return None


def is_unit(text: str) -> bool:
    return any(known_unit(column_key(text), ours) for ours in _BY_FIELD)


def has_words_of_a_unit(text: str) -> bool:
    return "/" in text or not _OF_UNITS.isdisjoint(_words(text))


@cache
def _spellings(ours: str) -> dict[str, float]:
    return {each: factor for spellings, factor in _BY_FIELD.get(ours, {}).items() for each in spellings.split("|")}


def _words(text: str) -> list[str]:
    words = column_key(text).split("_")
    return [word for at, word in enumerate(words) if word and not (at and word in _DATUMS)]
