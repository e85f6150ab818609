"""The property sets that the Moscow-region reviewer asks for, by its IDS files of edition 3.3.

Every classifier code and every word of a list is theirs. A value that is None is not written.
"""

from collections.abc import Mapping
from typing import cast

from hydro_core.pressure.model import MPA_PER_METRE

from ...network.model import Design, Network
from .elements import Element, elements
from .step import typed

PropertySets = dict[str, Mapping[str, object]]

_CLASSES = {
    "water": ("JB", "Система водоснабжения", "TeS"),
    "sewer": ("JD", "Система отведения жидкостей", "TeS"),
    "pipe": ("WPA", "труба", "Com"),
    "casing": ("UBA", "несущий лоток (короб)", "Com"),
    "fitting": ("XMB", "фитинг трубы", "Com"),
    "flange_adaptor": ("XMA", "фланец трубы", "Com"),
    "shaft": ("XKE", "сточный колодец", "Com"),
    "chamber": ("UCA", "корпус", "Com"),
    "valve": ("QMA", "жидкостный запорный клапан", "Com"),
    "pump": ("GPA", "поршневой насос", "Com"),
    "block": ("BH", "Направляющие и опорные конструкции", "TeS"),
}
_PURPOSES = {"pipe": "Труба", "casing": "Футляр", "bend": "Отвод", "cross": "Крестовина", "cap": "Заглушка"}
_PURPOSES |= {"reducer": "Переход", "flange_adaptor": "Фланец"} | dict.fromkeys(
    ("tee", "saddle", "hydrant_stand"), "Тройник"
)
_JOINTS = {"socket": "Раструбное", "fused": "Сварка", "welded": "Сварка", "flanged": "Фланцевое"}
_MATERIALS = {"asbestos-cement": "Хризотилцемент", "cast-iron": "Чугун", "concrete": "Бетон", "steel": "Сталь"}
_MATERIALS |= {"plastic": "Полимер", "pvc": "НПВХ", "metal": "Чугун или сталь", "reinforced-concrete": "Железобетон"}
_SIZES = {
    "Length": "Длина",
    "InnerDiameter": "Внутренний диаметр",
    "OuterDiameter": "Наружный диаметр",
    "NominalDiameter": "Номинальный диаметр",
    "Diameter": "Диаметр",
    "Depth": "Глубина",
    "Height": "Высота",
    "Width": "Ширина",
}
# By the key of each setting that is a choice: the reviewer's word for each of ours.
_ANSWERS = {
    "work": {
        "new": "Строительство",
        "reconstruction": "Реконструкция",
        "overhaul": "Капитальный ремонт",
        "demolition": "Снос",
    },
    "site_class_table": {"cen": "CEn", "cco": "CCo"},
    "category": {"i": "I", "ii": "II", "iii": "III"},
    "water_use": {"once": "Прямоточная", "circulating": "Обратная", "reused": "Повторного использования"},
    "water_supply": {"pumped": "Насосный", "gravity": "Гравитационный", "both": "Комбинированный"},
    "water_source": {"surface": "Поверхностные воды", "ground": "Подземные воды", "public": "Коммунальные сети"},
    "water_treated": {"yes": "С улучшением", "no": "Без улучшения"},
    "sewer_layout": {
        "perpendicular": "Перпендикулярная",
        "intercepted": "Пересеченная",
        "parallel": "Параллельная",
        "zoned": "Зонная",
        "radial": "Радиальная",
    },
    "sewer_system": {
        "combined": "Общесплавная",
        "semi-separate": "Полураздельная",
        "separate": "Раздельная полная",
        "sanitary-only": "Раздельная не полная",
        "mixed": "Комбинированная",
    },
}


def missing_settings(design: Design) -> list[str]:
    reviewer = Reviewer(design)
    reviewer.of_site()
    for network in design.networks:
        reviewer.of_system(network)
        for each in elements(network):
            reviewer.of_element(network, each)
    return list(reviewer.missing)


class Reviewer:
    def __init__(self, design: Design) -> None:
        self.design, self.missing = design, dict[str, None]()

    def of_site(self) -> PropertySets:
        asked = {"Вид работ": "ifc.work", "Заказчик": "ifc.client", "Населенный пункт": "ifc.settlement"}
        asked |= {"Название проекта": "title.project", "Шифр проекта": "title.code"}
        classed = (self._answer(f"ifc.site_class_{each}") for each in ("code", "name", "table"))
        return {"МОГЭ_КСИ": _classed(*classed), "МОГЭ_Информация": self._answers(asked)}

    def of_system(self, network: Network) -> PropertySets:
        graph, lines = network.works.graph, network.description.profile
        if network.carries_water:
            asked = {"Тип системы": "ifc.water_use", "Категория по степени обеспеченности": "ifc.category"}
            asked |= {"Способ подачи": "ifc.water_supply", "Источник водоснабжения": "ifc.water_source"}
            has_rings, has_ends = len(graph.a) >= len(graph.xy), (graph.degree == 1).sum() > 1
            head = network.description.greatest_pressure_m
            facts = self._answers(asked | {"Качество воды": "ifc.water_treated"}) | {
                "Схема прокладки": "Смешанная" if has_rings and has_ends else "Кольцевая" if has_rings else "Тупиковая",
                "Максимальный напор": round(head, 2),
                "Максимальное рабочее давление": round(head * MPA_PER_METRE, 3),
            }
        else:
            facts = self._answers({"Схема прокладки": "ifc.sewer_layout", "Тип системы": "ifc.sewer_system"})
            facts["Способ течения"] = "Напорный" if lines and lines.runs_through else "Безнапорный"
        return {
            "МОГЭ_КСИ": _classed(*_CLASSES["water" if network.carries_water else "sewer"]),
            "МОГЭ_Информация": facts,
        }

    def of_element(self, network: Network, element: Element) -> PropertySets:
        facts, role = element.facts, element.role
        told: dict[str, object] = {"Тип системы": network.mark, "Наименование": element.name}
        told["Обозначение"] = facts.get("Standard") or element.mark
        material: object = _MATERIALS.get(str(facts.get("Material")), element.name)
        if role in ("pipe", "casing", "fitting"):
            told |= {"Назначение": _PURPOSES.get(element.kind), "Способ соединения": _JOINTS.get(str(facts["Joint"]))}
        elif role == "shaft":
            told |= {"Номер": element.mark, "Тип люка": facts["Cover"] or "Существующий"}
        elif role != "block":
            material = self._answer("ifc.valve_material")
        if role == "pump":
            asked = {"Категория надежности": "ifc.category", "Мощность": "ifc.pump_power_kw"}
            told |= self._answers(
                asked | {"Число рабочих насосов": "ifc.pumps_working", "Число резервных насосов": "ifc.pumps_standby"}
            )
            told |= {"Производительность": round(3600 * cast(float, facts["Flow"]), 2), "Напор": facts["Head"]}
        sizes = {name: facts[key] for key, name in _SIZES.items() if key in facts}
        return {
            "МОГЭ_КСИ": _classed(*_CLASSES[element.kind if element.kind in _CLASSES else role]),
            "МОГЭ_Информация": told,
            "МОГЭ_Геометрические параметры": {
                name: typed("IfcLengthMeasure", x) for name, x in sizes.items() if x == x
            },
            "МОГЭ_Строительные параметры": {"Материал": material},
        }

    def _answers(self, asked: Mapping[str, str]) -> dict[str, object]:
        return {name: self._answer(key) for name, key in asked.items()}

    def _answer(self, key: str) -> object:
        section, name = key.split(".")
        if (value := getattr(getattr(self.design.settings, section), name)) in (None, ""):
            self.missing[key] = None
            return None
        return _ANSWERS[name][value] if name in _ANSWERS else value


def _classed(*values: object) -> dict[str, object]:
    names = "КСИ Код класса#XNKC0001", "КСИ Наименование класса#XNKC0002", "КСИ Класс строительной информации#XNKC0003"
    return dict(zip(names, values, strict=True))
