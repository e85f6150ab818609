"""Field names as people write them: usual English and Russian words, perhaps with a unit."""

import re
from functools import cache

from .heading_units import column_key, has_words_of_a_unit, split_heading

# By our name: the words that a heading may have before its unit.
_USUAL = {
    "id": "name node_id pipe_id label номер имя обозначение номер_колодца колодец узел №",
    "load_ls": "load flow q demand inflow mean_flow расход средний_расход нагрузка приток "
    "водопотребление водоотведение",
    "steady_ls": "steady_flow сосредоточенный_расход",
    "design_flow_ls": "design_flow peak_flow расчетный_расход расч_расход",
    "population": "population pop people inhabitants residents население жители жителей число_жителей",
    "area_ha": "catchment catchment_area водосбор площадь_стока площадь_водосбора",
    "pipe": "diameter diam dn диаметр диам ду труба",
    "od_mm": "od outside_diameter outer_diameter наружный_диаметр диаметр_наружный dнар дн",
    "bore_mm": "bore inside_diameter inner_diameter внутренний_диаметр диаметр_внутренний dвн двн",
    "invert_up_m": "invert_up us_invert upstream_invert лоток_начало лоток_в_начале отметка_лотка_в_начале",
    "invert_down_m": "invert_down ds_invert downstream_invert лоток_конец лоток_в_конце отметка_лотка_в_конце",
    "ground_m": "ground ground_level ground_elev rim rim_elev cover_level земля отметка_земли отм_земли",
    "invert_m": "invert invert_level invert_elev лоток отметка_лотка отм_лотка",
    "head_m": "head пьезометрическая_отметка",
    "floors": "storeys stories этажность этажей этажи",
    "kind": "type тип вид",
    "existing": "is_existing существующий существующая существующее сущ",
    "top_m": "top отметка_верха",
    "depth_m": "depth глубина",
    "network": "сеть",
    "width_m": "width ширина",
    "kv": "voltage_kv кв напряжение_кв",
    "soil": "soil_type stratum lithology грунт наименование_грунта описание_грунта",
    "bottom_m": "bottom depth_to base подошва глубина_подошвы подошва_слоя глубина_подошвы_слоя",
    "groundwater_m": "groundwater water_depth gwl угв упв глубина_угв грунтовые_воды глубина_воды",
    "level": "elevation elev z ground level height h contour н отметка высота отм горизонталь",
    "from_node": "from start от начало от_точки",
    "to_node": "to end до конец до_точки",
    "length_m": "length длина",
    "rise_m": "rise подъем высота_подъема",
    "in_use": "simultaneous used работает одновременно",
    "devices": "fittings арматура приборы",
    "equivalent_m": "equivalent equivalent_length эквивалентная_длина",
    "loss_m": "loss потери",
    "free_head_m": "free_head свободный_напор",
    "dwellings": "flats квартиры квартир",
    "daily_m3": "daily daily_use суточный_расход",
    "name": "марка наименование название труба pipe",
    "nominal_mm": "nominal dn ду",
    "price_per_m": "price цена стоимость",
    "mass_kg_m": "mass масса",
    "pressure_mpa": "pressure давление",
    "easting": "easting east e восток lon long longitude долгота",
    "northing": "northing north n север lat latitude широта",
    "x": "x х координата_x координата_х",
    "y": "y у координата_y координата_у",
}


def _at_end(positions: str) -> str:
    """The names of an invert at one end of a pipe."""
    inverts = "inv invert il inv_el inv_elev invert_elev invert_level лоток лот отм_лотка отметка_лотка отм_лот"
    forms = ("{0}_{1}", "{1}_{0}", "{0}{1}", "{1}{0}")
    return " ".join(form.format(word, at) for word in inverts.split() for at in positions.split() for form in forms)


# These count only where a layer has none of the above.
_SHORT = {
    "id": "mh_id manhole manhole_id node №_колодца номер_узла borehole hole скважина скв №_скважины номер_скважины",
    "load_ls": "avg_flow flow_avg average_flow q_avg qavg q_mean dwf discharge q_ср qср "
    "расход_ср ср_расход расход_средний расход_стоков расход_воды расход_сточных_вод",
    "population": "persons pop_total кол_во_жителей колво_жителей кол_жителей количество_жителей численность "
    "численность_населения числ_жителей кол_во_чел кол_во_человек количество_человек",
    "pipe": "dia pipe_dia pipe_diam pipe_diameter pipe_size dy диаметр_трубы условный_диаметр",
    "od_mm": "outer_dia out_dia ext_dia d_нар",
    "bore_mm": "inner_dia int_dia d_вн",
    "invert_up_m": _at_end("up us u upstream start from нач начало начала в_начале верх"),
    "invert_down_m": _at_end("down dn dwn ds d downstream end to кон конец конца в_конце низ"),
    "ground_m": "gnd grnd gl gnd_el gnd_elev gnd_lvl gnd_level ground_el ground_lvl rim_el rimelev "
    "rim_level rim_elevation ground_elevation cover_elev cover_lvl "
    "отм_зем отм_поверхности отметка_поверхности отм_люка отметка_люка отметка_устья отм_устья устье",
    "invert_m": "inv il inv_el inv_elev inv_lvl inv_level invertelev invert_elevation отм_лот",
    "sealed": "imperv impervious imperviousness",
    "top_m": "top_elev top_level отм_верха верх_трубы",
    "from_node": "us_node up_node upstream_node start_node fromnode from_mh us_mh from_id node1 начальный_колодец "
    "начальный_узел от_колодца из_колодца",
    "to_node": "ds_node dn_node down_node downstream_node end_node tonode to_mh ds_mh to_id node2 конечный_колодец "
    "конечный_узел до_колодца в_колодец",
}
_LOOKS = {
    "flow": r"расход|водоотвед|водопотреб|приток|нагруз|дебит|^q(сут|ч|max|min|avg|\d|_|$)|flow|demand|discharge"
    r"|(^|_)(load|dwf|сток[иа]?|стоков)(_|$)",
    "population": r"popul|people|inhab|resid|person|dwell|household|жител|насел|числен|квартир|(^|_)(pop|pe|чел)(_|$)",
    "size": r"diam|диам|сечен|bore|size|(^|_)(dia|dn|od|d|dy|ду|дн|д|width|ширина)\d?(_|$)|_(mm|мм)$",
    "level": r"invert|elev|level|depth|ground|cover|crown|soffit|sump|slope|отмет|лот[ок]|глуб|земл|высот"
    r"|уклон|напор(_|$)|(^|_)(inv[a-z]{0,4}|lvl|el|rim|gnd|gl|il|cl|z|h|head|top|grade|cota|отм|лот|н)\d?(_|$)",
    "area": r"(?<!shape_)(?<!st_)area|площад|catch|водосбор|(^|_)(ha|га|acres?)(_|$)",
}


def unit_factor(heading: str, ours: str) -> float | None:
    """Our units to one of the heading's, or None if it names no unit that we know."""
    return split_heading(heading, ours).factor


def means(heading: str, ours: str, *, cut: bool = False, short: bool = True) -> bool:
    """Whether a heading is our name or a usual one. If names were `cut`, the start of one field's name is enough."""
    stem, factor, unknown = split_heading(heading, ours)
    if column_key(heading) == ours or (stem in _names(ours, short) and not unknown):
        return True
    if ours == "area_ha" and stem in ("area", "площадь"):
        return factor is not None and factor > 0.1  # in square metres it is usually that of the shape
    if not cut or not (len(heading) == 10 or len(heading.encode()) in (9, 10)):
        return False
    key = column_key(heading)
    return {name for name in _USUAL if any(word.startswith(key) for word in _names(name, short))} == {ours}


def means_in_unknown_unit(heading: str, ours: str) -> bool:
    """Such as "Flow (bbl/d)", or "расход_м3" that a shapefile cut short."""
    stem, _, unknown = split_heading(heading, ours)
    return bool(unknown) and stem in _names(ours, True) and (ours.endswith("_ls") or has_words_of_a_unit(unknown))


def looks_like(heading: str) -> str | None:
    """One of "flow", "population", "size", "level" or "area", if it may be such."""
    key = column_key(re.sub(r"(?<=[a-zа-я])(?=[A-ZА-Я])", "_", heading))
    if unit_factor(heading, "load_ls") is not None:
        return "flow"
    return next((look for look, words in _LOOKS.items() if re.search(words, key)), None)


@cache
def _names(ours: str, short: bool) -> frozenset[str]:
    return frozenset([ours] + _USUAL.get(ours, "").split() + _SHORT.get(ours, "").split() * short)
