"""Every setting, declared once. Its description is the entry of the same name in `texts/settings.toml`."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Any

from hydro_core.catalog import HAZEN_C_RANGE, MANNING_N_RANGE, ROUGHNESS_RANGE_MM
from hydro_core.data_files import builtin_names
from hydro_core.gravity.laws import LAW_NAMES as GRAVITY_LAWS
from hydro_core.pressure.laws import LAW_NAMES as PRESSURE_LAWS
from hydro_core.pressure.laws import TEMPERATURE_RANGE
from hydro_core.pressure.strength import BACKFILLS, COMPACTIONS, CONTROLS
from hydro_core.service.devices import PEAKS

from ..base.errors import InputError
from ..base.i18n import LANGUAGES
from ..base.units import METRES_PER
from . import kinds
from .kinds import AUTO, Choice, Choices, Kind, NameOrFile, Number

OUTPUTS = ("layers", "plan", "profiles", "sheets", "schedules", "report", "model", "ifc", "landxml")
SYSTEMS = {
    "sewer": "korsis",
    "storm": "korsis",
    "water": "pvc-u",
    "force-main": "pvc-u",
    "service": "service",
}  # each with its usual catalogue
PAPERS = {"a3": (420.0, 297.0), "a2": (594.0, 420.0), "a1": (841.0, 594.0), "a0": (1189.0, 841.0)}
# The elongated formats of GOST 2.301.
PAPERS |= {"a4x3": (630.0, 297.0), "a4x4": (841.0, 297.0), "a4x5": (1051.0, 297.0), "a4x6": (1261.0, 297.0)}
PAPERS |= {"a3x3": (891.0, 420.0), "a3x4": (1189.0, 420.0), "a3x5": (1486.0, 420.0), "a2x3": (1261.0, 594.0)}
PASSED_UNDER = ("road", "railway", "tram")
_UNITS = Choice(tuple(METRES_PER), AUTO)


def setting(default: object, kind: Kind, *, assumed: bool = False) -> Any:
    """Declare a setting. While one that is `assumed` keeps its default, each run lists it as an assumption."""
    return field(default=default, metadata={"kind": kind, "assumed": assumed})


@dataclass(frozen=True)
class Input:
    file: Path | None = setting(None, kinds.file)
    layers: tuple[str, ...] = setting((), kinds.names)
    where: str = setting("", kinds.text)
    nodes: tuple[Path, ...] = setting((), kinds.file_or_files)
    node_layers: tuple[str, ...] = setting((), kinds.names)
    crs: str | None = setting(None, kinds.text_or_auto)
    units: str | None = setting(None, _UNITS)
    axes: str | None = setting(None, Choice(("east-north", "north-east"), AUTO))
    scale: float = setting(1.0, Number(1, 100_000))
    z: str | None = setting(None, Choice(("ground", "invert"), AUTO))
    labels: bool = setting(True, kinds.Switch())
    ignore: tuple[str, ...] = setting((), kinds.names)


@dataclass(frozen=True)
class Fields:
    """The user's name for each input field: None finds it by our name, and "" ignores it."""

    id: str | None = setting(None, kinds.text_or_auto)
    load_ls: str | None = setting(None, kinds.text_or_auto)
    steady_ls: str | None = setting(None, kinds.text_or_auto)
    population: str | None = setting(None, kinds.text_or_auto)
    area_ha: str | None = setting(None, kinds.text_or_auto)
    design_flow_ls: str | None = setting(None, kinds.text_or_auto)
    pipe: str | None = setting(None, kinds.text_or_auto)
    od_mm: str | None = setting(None, kinds.text_or_auto)
    bore_mm: str | None = setting(None, kinds.text_or_auto)
    invert_up_m: str | None = setting(None, kinds.text_or_auto)
    invert_down_m: str | None = setting(None, kinds.text_or_auto)
    kind: str | None = setting(None, kinds.text_or_auto)
    ground_m: str | None = setting(None, kinds.text_or_auto)
    invert_m: str | None = setting(None, kinds.text_or_auto)
    head_m: str | None = setting(None, kinds.text_or_auto)
    floors: str | None = setting(None, kinds.text_or_auto)
    lift_m: str | None = setting(None, kinds.text_or_auto)
    outlet_pressure_m: str | None = setting(None, kinds.text_or_auto)
    sealed: str | None = setting(None, kinds.text_or_auto)
    regime: str | None = setting(None, kinds.text_or_auto)
    existing: str | None = setting(None, kinds.text_or_auto)
    top_m: str | None = setting(None, kinds.text_or_auto)
    depth_m: str | None = setting(None, kinds.text_or_auto)
    from_node: str | None = setting(None, kinds.text_or_auto)
    to_node: str | None = setting(None, kinds.text_or_auto)
    length_m: str | None = setting(None, kinds.text_or_auto)
    rise_m: str | None = setting(None, kinds.text_or_auto)
    in_use: str | None = setting(None, kinds.text_or_auto)
    devices: str | None = setting(None, kinds.text_or_auto)
    equivalent_m: str | None = setting(None, kinds.text_or_auto)
    loss_m: str | None = setting(None, kinds.text_or_auto)
    free_head_m: str | None = setting(None, kinds.text_or_auto)
    dwellings: str | None = setting(None, kinds.text_or_auto)
    daily_m3: str | None = setting(None, kinds.text_or_auto)
    network: str | None = setting(None, kinds.text_or_auto)
    width_m: str | None = setting(None, kinds.text_or_auto)
    kv: str | None = setting(None, kinds.text_or_auto)
    soil: str | None = setting(None, kinds.text_or_auto)
    bottom_m: str | None = setting(None, kinds.text_or_auto)
    groundwater_m: str | None = setting(None, kinds.text_or_auto)


@dataclass(frozen=True)
class FieldUnits:
    """The unit of the user's field for each of ours. None takes it from the field's name."""

    load_ls: str | None = setting(None, kinds.text_or_auto)
    design_flow_ls: str | None = setting(None, kinds.text_or_auto)
    steady_ls: str | None = setting(None, kinds.text_or_auto)
    population: str | None = setting(None, kinds.text_or_auto)
    area_ha: str | None = setting(None, kinds.text_or_auto)
    sealed: str | None = setting(None, kinds.text_or_auto)
    pipe: str | None = setting(None, kinds.text_or_auto)
    od_mm: str | None = setting(None, kinds.text_or_auto)
    bore_mm: str | None = setting(None, kinds.text_or_auto)
    invert_up_m: str | None = setting(None, kinds.text_or_auto)
    invert_down_m: str | None = setting(None, kinds.text_or_auto)
    ground_m: str | None = setting(None, kinds.text_or_auto)
    invert_m: str | None = setting(None, kinds.text_or_auto)
    head_m: str | None = setting(None, kinds.text_or_auto)
    lift_m: str | None = setting(None, kinds.text_or_auto)
    outlet_pressure_m: str | None = setting(None, kinds.text_or_auto)
    top_m: str | None = setting(None, kinds.text_or_auto)
    depth_m: str | None = setting(None, kinds.text_or_auto)
    length_m: str | None = setting(None, kinds.text_or_auto)
    rise_m: str | None = setting(None, kinds.text_or_auto)
    width_m: str | None = setting(None, kinds.text_or_auto)
    bottom_m: str | None = setting(None, kinds.text_or_auto)
    groundwater_m: str | None = setting(None, kinds.text_or_auto)


@dataclass(frozen=True)
class Terrain:
    file: tuple[Path, ...] = setting((), kinds.file_or_files)
    layers: tuple[str, ...] = setting((), kinds.names)
    field: str | None = setting(None, kinds.text_or_auto)
    finished_file: tuple[Path, ...] = setting((), kinds.file_or_files)
    finished_layers: tuple[str, ...] = setting((), kinds.names)
    finished_field: str | None = setting(None, kinds.text_or_auto)
    z_units: str | None = setting(None, _UNITS)
    step_m: float = setting(1.0, Number(0.1, 50))
    max_gap_m: float | None = setting(None, Number(1, 1e5, AUTO))


@dataclass(frozen=True)
class Network:
    outfalls: tuple[tuple[float, ...], ...] = setting((), kinds.points)
    sources: tuple[tuple[float, ...], ...] = setting((), kinds.sources)
    pinned_sizes: tuple[tuple[float, ...], ...] = setting((), kinds.Pins(5))
    pinned_inverts: tuple[tuple[float, ...], ...] = setting((), kinds.Pins(3))
    snap_m: float = setting(0.3, Number(0, 20), assumed=True)
    node_snap_m: float = setting(1.0, Number(0, 100))
    straight_m: float = setting(0.05, Number(0.001, 10), assumed=True)
    curve_m: float = setting(0.25, Number(0.01, 10))
    node_prefix: str = setting("", kinds.text)


@dataclass(frozen=True)
class Loads:
    total_flow_ls: float = setting(0.0, Number(0, 1e5))
    per_person_l_day: float = setting(200.0, Number(1, 2000))
    people_per_ha: float = setting(0.0, Number(0, 5000))
    trade_percent: float = setting(0.0, Number(0, 100))
    unaccounted_percent: float = setting(0.0, Number(0, 100))
    unorganised_percent: float = setting(0.0, Number(0, 100))
    infiltration: float = setting(0.15, Number(0, 5))
    rain_mm_day: float = setting(30.0, Number(0, 1000))


@dataclass(frozen=True)
class Gravity:
    method: str = setting("least_cost", Choice(("least_cost", "shallowest")))
    network: str = setting("street", Choice(("street", "block")), assumed=True)
    max_depth_m: float = setting(6.0, Number(0.5, 100), assumed=True)
    peak_factor: float | None = setting(None, Number(1, 20, "table"))
    manning_n: float | None = setting(None, Number(*MANNING_N_RANGE, AUTO))
    reduced_slopes: bool = setting(False, kinds.Switch())
    sharp_turns: str = setting("drop", Choice(("drop", "report")), assumed=True)
    lift_stations: str = setting("auto", Choice(("auto", "given")))
    lift_allowance_m: float = setting(2.0, Number(0, 50))


@dataclass(frozen=True)
class Storm:
    method: str = setting("limiting_intensities", Choice(("limiting_intensities", "rational")))
    q20_ls_ha: float | None = setting(None, Number(5, 1000, AUTO))
    region: str | None = setting(None, kinds.Region())
    n: float | None = setting(None, Number(0.2, 1, AUTO))
    rains_a_year: float | None = setting(None, Number(20, 365, AUTO))
    gamma: float | None = setting(None, Number(1, 3, AUTO))
    period_years: float = setting(1.0, Number(0.1, 1000))
    idf: tuple[tuple[float, ...], ...] = setting((), kinds.curve)
    beta: float | None = setting(None, Number(0.3, 1, AUTO))
    beta_by_slope: bool = setting(False, kinds.Switch())
    inlet_minutes: float = setting(5.0, Number(1, 120))
    sealed: float = setting(0.6, Number(0, 1))
    total_area_ha: float = setting(0.0, Number(0, 1e6))


@dataclass(frozen=True)
class Crossings:
    files: tuple[Path, ...] = setting((), kinds.files)
    layers: tuple[str, ...] = setting((), kinds.names)
    usual_depth_m: float | None = setting(None, Number(0.1, 30, AUTO))


@dataclass(frozen=True)
class Site:
    files: tuple[Path, ...] = setting((), kinds.files)
    layers: tuple[str, ...] = setting((), kinds.names)
    road_width_m: float | None = setting(None, Number(1, 200, AUTO))
    cased: tuple[str, ...] = setting(PASSED_UNDER, Choices(PASSED_UNDER))
    surface: str | None = setting(None, Choice(("road", "green", "open"), AUTO))
    boreholes: Path | None = setting(None, kinds.file)
    borehole_layers: tuple[str, ...] = setting((), kinds.names)
    soil: str | None = setting(None, kinds.Soil())
    groundwater_m: float | None = setting(None, Number(0, 200, AUTO))


@dataclass(frozen=True)
class Pressure:
    catalog: str | Path = setting("pvc-u", NameOrFile(builtin_names("catalogs")))
    method: str | None = setting(None, Choice(("least_cost", "economic"), AUTO))
    economic_factor: float = setting(0.75, Number(0.05, 20))
    peak_factor: float | None = setting(None, Number(1, 20, AUTO))
    fire_flow_ls: float | None = setting(0.0, Number(0, 1000, "table"))
    fires: float | None = setting(None, Number(1, 10, AUTO))
    hydrant_spacing_m: float | None = setting(None, Number(20, 2000, AUTO))
    outage: str = setting("check", Choice(("check", "design", "off")))
    section_m: float = setting(1000.0, Number(50, 1e6))
    section_hydrants: float = setting(5.0, Number(1, 1000))
    offset_m: float = setting(0.5, Number(0, 10))
    floors: float = setting(1.0, Number(1, 200))
    min_pressure_m: float | None = setting(None, Number(0, 1000, AUTO))
    max_pressure_m: float | None = setting(None, Number(1, 1e9, AUTO))
    max_velocity_ms: float | None = setting(None, Number(0.1, 1e9, AUTO))
    local_losses: str | float | None = setting(None, kinds.local_losses)
    temperature_c: float = setting(10.0, Number(*TEMPERATURE_RANGE))
    roughness_mm: float | None = setting(None, Number(*ROUGHNESS_RANGE_MM, AUTO))
    hazen_c: float | None = setting(None, Number(*HAZEN_C_RANGE, AUTO))
    leeway_m: float = setting(0.5, Number(0.05, 10))
    seed: float = setting(0.0, Number(0, 1e9))
    effort: float = setting(1.0, Number(0.01, 1000))


@dataclass(frozen=True)
class Service:
    main_pressure_mpa: float | None = setting(None, Number(0.001, 2.5, AUTO))
    main: Path | None = setting(None, kinds.file)
    main_node: str = setting("", kinds.text)
    start: str = setting("", kinds.text)
    simultaneity: float = setting(1.0, Number(0.01, 1))
    free_head_m: float = setting(0.0, Number(0, 100))
    hours_a_day: float = setting(10.0, Number(1, 24))
    peak: str = setting("hour", Choice(PEAKS))
    tank_share: float = setting(0.5, Number(0.01, 10))
    sections: tuple[tuple[tuple[str, object], ...], ...] = setting((), kinds.rows)


@dataclass(frozen=True)
class Thrust:
    test_pressure_mpa: float | None = setting(None, Number(0.01, 20, AUTO))
    soil_bearing_kpa: float = setting(200.0, Number(5, 5000))
    safety_factor: float = setting(1.5, Number(1, 10))


@dataclass(frozen=True)
class Strength:
    soil_weight_kn_m3: float = setting(18.0, Number(10, 30))
    backfill: str = setting("fine-sand", Choice(tuple(BACKFILLS)))
    compaction: str = setting("raised", Choice(COMPACTIONS))
    control: str = setting("periodic", Choice(tuple(CONTROLS)))
    traffic_mpa: float | None = setting(None, Number(0, 2, AUTO))
    groundwater_m: float = setting(0.0, Number(0, 50))
    vacuum_mpa: float = setting(0.0, Number(0, 0.1))


@dataclass(frozen=True)
class Ground:
    frost_depth_m: float = setting(1.5, Number(0, 10), assumed=True)
    min_cover_m: float | None = setting(None, Number(0, 10, AUTO))


@dataclass(frozen=True)
class Trench:
    clearance_m: float = setting(0.3, Number(0, 5))
    bedding_m: float = setting(0.1, Number(0, 2))
    side_slope: float = setting(0.0, Number(0, 5))
    surround_m: float = setting(0.3, Number(0, 5))
    sloped_to_m: float = setting(3.0, Number(0, 20))
    shored: bool = setting(False, kinds.Switch())
    pit_clearance_m: float = setting(0.5, Number(0, 5))
    paving_beyond_m: float = setting(0.2, Number(0, 5))


@dataclass(frozen=True)
class Shafts:
    material: str = setting("precast", Choice(("precast", "polymer")))
    parts: str | Path = setting("precast", NameOrFile(builtin_names("parts")))
    road_cover: str = setting("c250", Choice(("c250", "d400")))


@dataclass(frozen=True)
class Prices:
    currency: str = setting("RUB", kinds.text)
    excavation_per_m3: float = setting(900.0, Number(0, 1e9))
    manhole_each: float = setting(25000.0, Number(0, 1e12))
    manhole_per_m: float = setting(15000.0, Number(0, 1e12))
    drop_each: float = setting(20000.0, Number(0, 1e12))
    lift_each: float = setting(4_000_000.0, Number(0, 1e12))
    lift_per_ls: float = setting(40000.0, Number(0, 1e12))
    casing_each: float = setting(60000.0, Number(0, 1e12))
    concrete_per_m3: float = setting(12000.0, Number(0, 1e9))
    casing_per_m: float = setting(12000.0, Number(0, 1e9))
    wet_per_m3: float = setting(700.0, Number(0, 1e9))
    shoring_per_m2: float = setting(1500.0, Number(0, 1e9))
    paving_per_m2: float = setting(3500.0, Number(0, 1e9))
    sand_per_m3: float = setting(0.0, Number(0, 1e9))
    carting_per_m3: float = setting(0.0, Number(0, 1e9))


@dataclass(frozen=True)
class Drawing:
    mark: str | None = setting(None, kinds.text_or_auto)
    paper: str | None = setting(None, Choice(tuple(PAPERS), AUTO))
    font: Path | None = setting(None, kinds.file)
    plan_turn_deg: float | None = setting(None, Number(-180, 180, AUTO))
    plan_scale: float | None = setting(None, Number(100, 10000, AUTO))
    profile_scale: float | None = setting(None, Number(100, 10000, AUTO))
    profile_vertical_scale: float | None = setting(None, Number(20, 1000, AUTO))
    profiles: tuple[tuple[str, ...], ...] = setting((), kinds.name_pairs)


@dataclass(frozen=True)
class Title:
    """The title block."""

    code: str = setting("", kinds.text)
    project: str = setting("", kinds.text)
    structure: str = setting("", kinds.text)
    stage: str = setting("", kinds.text)
    company: str = setting("", kinds.text)
    designer: str = setting("", kinds.text)
    checker: str = setting("", kinds.text)
    norm_controller: str = setting("", kinds.text)
    approver: str = setting("", kinds.text)
    date: str = setting("", kinds.text)


@dataclass(frozen=True)
class GeneralNotes:
    """None keeps our wording, and "" leaves the note out."""

    basis: str | None = setting(None, kinds.text_or_auto)
    geology: str | None = setting(None, kinds.text_or_auto)
    laying: str | None = setting(None, kinds.text_or_auto)
    bedding: str | None = setting(None, kinds.text_or_auto)
    shafts: str | None = setting(None, kinds.text_or_auto)
    testing: str | None = setting(None, kinds.text_or_auto)
    hidden_works: str | None = setting(None, kinds.text_or_auto)
    more: tuple[str, ...] = setting((), kinds.names)


@dataclass(frozen=True)
class Ifc:
    """All but the first are what only the user can tell a reviewer."""

    profile: str = setting("plain", Choice(("plain", "moge")))
    work: str | None = setting(None, Choice(("new", "reconstruction", "overhaul", "demolition"), AUTO))
    client: str = setting("", kinds.text)
    settlement: str = setting("", kinds.text)
    site_class_code: str = setting("", kinds.text)
    site_class_name: str = setting("", kinds.text)
    site_class_table: str | None = setting(None, Choice(("cen", "cco"), AUTO))
    category: str | None = setting(None, Choice(("i", "ii", "iii"), AUTO))
    water_use: str | None = setting(None, Choice(("once", "circulating", "reused"), AUTO))
    water_supply: str | None = setting(None, Choice(("pumped", "gravity", "both"), AUTO))
    water_source: str | None = setting(None, Choice(("surface", "ground", "public"), AUTO))
    water_treated: str | None = setting(None, Choice(("yes", "no"), AUTO))
    sewer_layout: str | None = setting(
        None, Choice(("perpendicular", "intercepted", "parallel", "zoned", "radial"), AUTO)
    )
    sewer_system: str | None = setting(
        None, Choice(("combined", "semi-separate", "separate", "sanitary-only", "mixed"), AUTO)
    )
    valve_material: str = setting("", kinds.text)
    pumps_working: float | None = setting(None, Number(1, 50, AUTO))
    pumps_standby: float | None = setting(None, Number(0, 50, AUTO))
    pump_power_kw: float | None = setting(None, Number(0.01, 1e5, AUTO))


@dataclass(frozen=True)
class Model:
    time: float | str | None = setting(None, kinds.model_time)
    keep: tuple[str, ...] = setting((), kinds.names)
    flows: str = setting("steady", Choice(("steady", "swmm")))


@dataclass(frozen=True)
class Output:
    only: tuple[str, ...] = setting(OUTPUTS, Choices(OUTPUTS))


@dataclass(frozen=True)
class Member:
    """One of the networks of a site, with the values of the settings that are its own."""

    mark: str
    values: tuple[tuple[str, object], ...] = ()


@dataclass(frozen=True)
class Settings:
    system: str | None = setting(None, Choice(tuple(SYSTEMS), AUTO))
    catalog: str | Path | None = setting(None, NameOrFile(builtin_names("catalogs"), AUTO))
    rules: str | Path | None = setting(None, NameOrFile(builtin_names("rules"), AUTO))
    law: str | None = setting(None, Choice((*GRAVITY_LAWS, *PRESSURE_LAWS), AUTO))
    lang: str | None = setting(None, Choice(LANGUAGES, AUTO))
    input: Input = Input()
    fields: Fields = Fields()
    field_units: FieldUnits = FieldUnits()
    terrain: Terrain = Terrain()
    network: Network = Network()
    loads: Loads = Loads()
    gravity: Gravity = Gravity()
    storm: Storm = Storm()
    pressure: Pressure = Pressure()
    service: Service = Service()
    model: Model = Model()
    thrust: Thrust = Thrust()
    strength: Strength = Strength()
    ground: Ground = Ground()
    crossings: Crossings = Crossings()
    site: Site = Site()
    trench: Trench = Trench()
    shafts: Shafts = Shafts()
    prices: Prices = Prices()
    drawing: Drawing = Drawing()
    title: Title = Title()
    notes: GeneralNotes = GeneralNotes()
    ifc: Ifc = Ifc()
    output: Output = Output()
    networks: tuple[Member, ...] = ()  # tables of settings, and so not one itself

    @property
    def input_file(self) -> Path:
        if self.input.file is None:
            raise InputError("no_input")
        return self.input.file

    @property
    def from_model(self) -> bool:
        """Whether the input is a hydraulic model rather than drawn lines."""
        return self.input.file is not None and self.input.file.suffix.lower() == ".inp"

    @property
    def chosen_system(self) -> str:
        return self.system or "sewer"

    @property
    def conveys(self) -> str:
        """Which of "water", "sewer" and "storm" the pipes are, to their neighbours."""
        return {"force-main": "sewer", "service": "water"}.get(self.chosen_system, self.chosen_system)

    @property
    def regime(self) -> str:
        return "gravity" if self.chosen_system in ("sewer", "storm") else "pressure"


@dataclass(frozen=True)
class Declared:
    key: str
    default: object
    kind: Kind
    assumed: bool

    @property
    def text_key(self) -> str:
        return "settings." + self.general_key.removesuffix(".NAME").replace(".", "_")

    @property
    def general_key(self) -> str:
        """Settings that there is one of for each field are described together."""
        section = self.key.partition(".")[0]
        return f"{section}.NAME" if section in ("fields", "field_units") else self.key

    def value_in(self, settings: Settings) -> object:
        section, _, name = self.key.rpartition(".")
        return getattr(getattr(settings, section) if section else settings, name)


def _declared(section: Any, prefix: str) -> Iterator[Declared]:
    for item in fields(section):
        if is_dataclass(item.default):
            yield from _declared(item.default, f"{item.name}.")
        elif item.metadata:
            yield Declared(prefix + item.name, item.default, item.metadata["kind"], item.metadata["assumed"])


DECLARED = {each.key: each for each in _declared(Settings, "")}
