"""Field names as people write them: usual English and Russian words, perhaps with a unit."""

import re
import unicodedata
from functools import cache

_FLOW = {
    "l_s|ls|lps|л_с|л_сек|лс": 1.0,
    "l_min|lpm|л_мин": 1 / 60,
    "l_h|л_ч|л_час": 1 / 3600,
    "l_d|l_day|л_сут|л_сутки": 1 / 86400,
    "m3_s|m3s|м3_с|м3_сек": 1000.0,
    "m3_h|m3h|m3_hr|m3_hour|cmh|м3_ч|м3ч|м3_час|куб_м_ч|куб_м_час": 1 / 3.6,
    "m3_d|m3d|m3_day|m3day|cmd|м3_сут|м3сут|м3_сутки|куб_м_сут": 1 / 86.4,
    "gpm": 3.785411784 / 60,
}
_METRES = {"m|м": 1.0, "mm|мм": 0.001, "cm|см": 0.01, "ft": 0.3048}
_MILLIMETRES = {"mm|мм": 1.0, "m|м": 1000.0, "cm|см": 10.0, "in|inch": 25.4}
_AREA = {"ha|га": 1.0, "m2|м2|кв_м": 1e-4, "km2|км2": 100.0}
_NONE: dict[str, float] = {}
# By our name: the units that a heading may end in, each as so many of ours, and the words that may come before.
_USUAL: dict[str, tuple[dict[str, float], str]] = {
    "id": (_NONE, "name node_id pipe_id label номер имя обозначение номер_колодца колодец узел №"),
    "load_ls": (
        _FLOW,
        "load flow q demand inflow mean_flow расход средний_расход нагрузка приток водопотребление водоотведение",
    ),
    "design_flow_ls": (_FLOW, "design_flow peak_flow расчетный_расход расч_расход"),
    "population": ({"чел": 1.0}, "population pop people inhabitants residents население жители жителей число_жителей"),
    "area_ha": (_AREA, "catchment catchment_area водосбор площадь_стока площадь_водосбора"),
    "pipe": ({"mm|мм": 1.0}, "diameter diam dn диаметр диам ду труба"),
    "od_mm": (_MILLIMETRES, "od outside_diameter outer_diameter наружный_диаметр диаметр_наружный dнар дн"),
    "bore_mm": (_MILLIMETRES, "bore inside_diameter inner_diameter внутренний_диаметр диаметр_внутренний dвн двн"),
    "invert_up_m": (_METRES, "invert_up us_invert upstream_invert лоток_начало лоток_в_начале отметка_лотка_в_начале"),
    "invert_down_m": (
        _METRES,
        "invert_down ds_invert downstream_invert лоток_конец лоток_в_конце отметка_лотка_в_конце",
    ),
    "ground_m": (_METRES, "ground ground_level ground_elev rim rim_elev cover_level земля отметка_земли отм_земли"),
    "invert_m": (_METRES, "invert invert_level invert_elev лоток отметка_лотка отм_лотка"),
    "head_m": (_METRES, "head пьезометрическая_отметка"),
    "floors": (_NONE, "storeys stories этажность этажей этажи"),
    "kind": (_NONE, "type тип вид"),
    "existing": (_NONE, "is_existing существующий существующая существующее сущ"),
    "top_m": (_METRES, "top отметка_верха"),
    "depth_m": (_METRES, "depth глубина"),
    "level": (_METRES, "elevation elev z ground level height h contour н отметка высота отм горизонталь"),
    "from_node": (_NONE, "from start от начало от_точки"),
    "to_node": (_NONE, "to end до конец до_точки"),
    "length_m": (_METRES, "length длина"),
    "rise_m": (_METRES, "rise подъем высота_подъема"),
    "in_use": (_NONE, "simultaneous used работает одновременно"),
    "devices": (_NONE, "fittings арматура приборы"),
    "equivalent_m": (_METRES, "equivalent equivalent_length эквивалентная_длина"),
    "loss_m": (_METRES, "loss потери"),
    "free_head_m": (_METRES, "free_head свободный_напор"),
    "dwellings": (_NONE, "flats квартиры квартир"),
    "daily_m3": ({"m3|м3|m3_d|m3_day|м3_сут": 1.0}, "daily daily_use суточный_расход"),
    "name": (_NONE, "марка наименование название труба pipe"),
    "nominal_mm": (_MILLIMETRES, "nominal dn ду"),
    "price_per_m": ({"руб|руб_м|rub|rub_m": 1.0, "тыс_руб|тыс_руб_м": 1000.0}, "price цена стоимость"),
    "mass_kg_m": ({"kg_m|кг_м": 1.0}, "mass масса"),
    "pressure_mpa": ({"mpa|мпа": 1.0, "bar|бар": 0.1}, "pressure давление"),
    "easting": (_METRES, "easting east e восток lon long longitude долгота"),
    "northing": (_METRES, "northing north n север lat latitude широта"),
    "x": (_METRES, "x х координата_x координата_х"),
    "y": (_METRES, "y у координата_y координата_у"),
}


def column_key(name: str) -> str:
    """A column's name, free of case and of the way its words are joined."""
    plain = (
        unicodedata.normalize("NFC", name)
        .casefold()
        .translate({ord("ё"): "е", ord("³"): "3", ord("²"): "2", ord("^"): None})
    )
    return "_".join(re.findall(r"[^\W_]+|№", plain))


@cache
def _split(heading: str, ours: str) -> tuple[str, float | None]:
    key = column_key(heading)
    found = [
        (key[: -len(unit) - 1], factor)
        for units, factor in _USUAL.get(ours, (_NONE, ""))[0].items()
        for unit in units.split("|")
        if f"_{key}".endswith(f"_{unit}")
    ]
    return min(found, key=lambda each: len(each[0]), default=(key, None))


def unit_factor(heading: str, ours: str) -> float | None:
    """Our units to one of the heading's, or None if it names no unit."""
    return _split(heading, ours)[1]


def means(heading: str, ours: str, *, cut: bool = False) -> bool:
    """Whether a heading is our name or a usual one. If names were `cut`, the start of one field's name is enough."""
    stem, factor = _split(heading, ours)
    if column_key(heading) == ours or stem in _USUAL.get(ours, (_NONE, ""))[1].split():
        return True
    if ours == "area_ha" and stem in ("area", "площадь"):
        return factor == 1  # in square metres it is usually that of the shape
    if not cut or not (len(heading) == 10 or len(heading.encode()) in (9, 10)):
        return False
    key = column_key(heading)
    begun = {name for name, (_, words) in _USUAL.items() if any(word.startswith(key) for word in words.split())}
    return begun == {ours}


def looks_like_flow(heading: str) -> bool:
    words = "расход|водоотвед|водопотреб|приток|^qсут|(^|_)(in)?flow(_|$)|demand"
    return unit_factor(heading, "load_ls") is not None or bool(re.search(words, column_key(heading)))


def has_unclear_unit(heading: str) -> bool:
    """A flow whose unit is cut short or unknown to us, such as "расход_м3"."""
    words = "|".join(_USUAL["load_ls"][1].split())
    return unit_factor(heading, "load_ls") is None and bool(
        re.match(f"({words})_(m3|м3|куб|l_|л_)", column_key(heading))
    )
