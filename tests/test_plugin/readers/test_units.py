"""Units in headings, levels in feet and of zero, and short names."""

from pathlib import Path

import geopandas as gpd
import pytest
import shapely

from pipeplan.base.units import parse_number
from support import assert_same_design, codes, design, falling, lines, points, refusal, save, world

GROUND, ROUTE = falling(0.01), [(0, 0), (100, 0)]
FEET, FOOT = "EPSG:2229", 0.3048


def mean_flow(heading, **settings):
    return design(lines(ROUTE), GROUND, nodes=points((0, 0), **{heading: [0.5]}), set=settings).nodes.load_ls.sum()


# In l/s, from the conversion factors of NIST SP 811, appendix B.
@pytest.mark.parametrize(
    ("unit", "ls"),
    [
        *[(each, 11.574074) for each in ("тыс. м³/сут", "тыс.куб.м/сутки", "MLD", "ML/d", "1000 m3/d", "10^3 m3/day")],
        *[("MGD", 43.81264), ("gpm", 0.0630902), ("cfs", 28.31685), ("ft³/s", 28.31685), ("gal/day", 4.381264e-5)],
        *[("imp gal/min", 0.0757682), ("млн м3/год", 31.709792), ("м3 в час", 0.2777778), ("л/с", 1)],
    ],
)
def test_usual_units_of_flow(unit, ls):
    for heading in (f"Расход, {unit}", f"Flow ({unit})", f"Q {unit}"):
        assert mean_flow(heading) == pytest.approx(ls / 2, rel=1e-4, abs=1e-6), heading
    assert mean_flow("Sum", **{"fields.load_ls": "Sum", "field_units.load_ls": unit}) == pytest.approx(
        ls / 2, rel=1e-4, abs=1e-6
    )


@pytest.mark.parametrize(
    "heading",
    [
        "Flow (bbl/d)",
        "Расход, млрд м³/год",
        "Расход, л/(с·га)",
        "Q [kg/s]",
        "flow_billion_m3_d",
        "Расход, вёдер",
        "Q т/ч",
    ],
)
def test_an_unknown_unit_is_refused_until_it_is_stated(heading):
    nodes = points((0, 0), **{heading: [2.0]})
    for settings in ({}, {"fields.load_ls": heading}):
        assert "field_units.load_ls" in refusal("unit_unclear", lines(ROUTE), GROUND, nodes=nodes, set=settings)
    assert mean_flow(heading, **{"field_units.load_ls": "8"}) == 4
    refusal("unit_unknown", lines(ROUTE), GROUND, nodes=nodes, set={"field_units.load_ls": "buckets"})


@pytest.mark.parametrize(
    ("ours", "heading", "value"),
    [
        *[("ground_m", each, 100.2) for each in ("GND", "RIM_EL", "Отм. земли, м БС", "Ground level (m AOD)")],
        *[("invert_m", each, 97.5) for each in ("Отм. лотка", "INV", "IL")],
        ("invert_m", "Invert (ft)", 97.5 / FOOT),
        *[("population", each, 900) for each in ("Кол-во жителей", "Численность, чел.")],
        ("population", "Население, тыс. чел.", 0.9),
    ],
)
def test_short_names_of_points(ours, heading, value):
    twin = points((0, 0), **{ours: [{"ground_m": 100.2, "invert_m": 97.5, "population": 900}[ours]]})
    result = design(lines(ROUTE), GROUND, nodes=points((0, 0), **{heading: [value]}))
    assert_same_design(design(lines(ROUTE), GROUND, nodes=twin), result)
    assert codes(result) == [] and any(heading in each for each in result.assumptions)


@pytest.mark.parametrize(
    "given",
    [
        {"DIA_MM": 250, "INV_UP": 97.5, "INV_DN": 96.6},
        {"Диаметр, м": 0.25, "Отм. лотка (начало)": 97.5, "Отм. лотка (конец)": 96.6},
        {"Diameter (in)": 10, "US_INV": 97.5, "DSIL": 96.6},
        {"OD, in": 250 / 25.4, "UpInv (ft)": 97.5 / FOOT, "DownInv (ft)": 96.6 / FOOT},
    ],
)
def test_short_names_of_lines(given):
    twin = lines(ROUTE, od_mm=[250], invert_up_m=[97.5], invert_down_m=[96.6])
    assert_same_design(design(twin, GROUND), design(lines(ROUTE, **{k: [v] for k, v in given.items()}), GROUND))


def in_feet(*shapes, crs=FEET, **fields):
    moved = [
        shapely.transform(each, lambda xyz: xyz + (6.5e6, 2e6, 0)[: xyz.shape[1]], include_z=each.has_z)
        for each in shapes
    ]
    return gpd.GeoDataFrame(fields, geometry=moved, crs=crs)


@pytest.mark.parametrize("source", ["contour field", "contour z", "rims", "line z"])
def test_levels_on_a_grid_in_feet_get_the_same_care_from_every_source(source):
    ends, route = [(0, 0, 500), (300, 0, 497)], in_feet(shapely.LineString([(0, 0), (300, 0)]))
    contours = [shapely.LineString([(x, -90, z), (x, 90, z)]) for x, _, z in ends]
    options = {
        "contour field": {"terrain": in_feet(*shapely.force_2d(contours), ELEV=[500, 497])},
        "contour z": {"terrain": in_feet(*contours)},
        "rims": {"nodes": in_feet(*shapely.force_2d(shapely.points(ends)), RIM=[500, 497])},
        "line z": {},
    }[source]
    route = in_feet(shapely.LineString(ends)) if source == "line z" else route
    assert codes(design(route, **options)) == ["levels_in_feet"]
    result = design(route, **options, set={"terrain.z_units": "ft"})
    assert result.nodes.ground_m.max() == pytest.approx(500 * FOOT) and codes(result) == []


def test_a_vertical_crs_gives_the_unit():
    route = in_feet(shapely.LineString([(0, 0, 500), (300, 0, 497)]), crs="EPSG:2229+6360")
    result = design(save(route, "route.gpkg"))
    assert result.nodes.ground_m.max() == pytest.approx(500 * FOOT) and codes(result) == []


def test_a_zero_is_no_level_unless_the_others_are_near_it():
    clean = design(lines(ROUTE), GROUND)
    result = design(lines(ROUTE, invert_up_m=[0], invert_down_m=[0]), GROUND, nodes=points((0, 0), ground_m=[0]))
    assert_same_design(clean, result)
    assert codes(result) == ["level_zero"]
    shore = design(lines(ROUTE), nodes=points(*ROUTE, ground_m=[1, 0]))
    assert shore.nodes.ground_m.min() == 0 and codes(shore) == []


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("500,010.5", 500010.5),
        ("500.010,5", 500010.5),
        ("1,200,000", 1.2e6),
        ("6'200'000.1", 6200000.1),
        ("1,200", 1.2),
        ("1,2.5", None),
    ],
)
def test_grouped_digits(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("units", ["-;-;-;-", "—;m;m;l/s", "---;---;---;---\n;м;м;л/с"])
def test_a_table_with_thousands_and_a_row_of_dashes(units):
    rows = [f"A;{x:,.1f};{y:,.1f};2" for x, y in world([(0.5, 0)])] + [
        f"B;{x:,.0f};{y:,.0f};3" for x, y in world([(50, 0)])
    ]
    Path("loads.csv").write_text("\n".join(["id;easting;northing;load_ls", units, *rows]), "utf-8")
    twin = points((0.5, 0), (50, 0), id=["A", "B"], load_ls=[2, 3])
    assert_same_design(design(lines(ROUTE), GROUND, nodes=twin), design(lines(ROUTE), GROUND, nodes="loads.csv"))


def test_a_building_gives_its_design_flow_to_its_outlet():
    house = points((50, 6), kind=["building"], design_flow_ls=[9])
    result = design(lines(ROUTE), GROUND, nodes=house)
    assert result.reaches.query("length_m == 6").flow_ls.item() == 9 and "flow_unread" not in codes(result)


def test_thousands_in_the_prices_of_a_catalogue():
    Path("pipes.csv").write_text("name;bore_mm;price_per_m\nA;230;1,250.5\nB;290;2,100\n")
    assert design(lines(ROUTE, pipe=["B"]), GROUND, catalog="pipes.csv").summary["pipe_cost"] == 100 * 2100
    Path("pipes.csv").write_text("name;bore_mm;price_per_m\nB;290;2,100\n")
    refusal("comma_unclear", lines(ROUTE), GROUND, catalog="pipes.csv")


@pytest.mark.parametrize("heading", ["Qсут", "Q_day", "Суточный расход", "Qчас"])
def test_a_period_with_no_volume_is_no_unit(heading):
    refusal(
        "unit_unclear", lines(ROUTE), GROUND, nodes=points((0, 0), **{heading: [86.4]}), set={"fields.load_ls": heading}
    )


def test_a_stated_unit_is_only_for_names_that_have_none():
    result = design(
        lines(ROUTE, load_ls=[10]), GROUND, nodes=points((0, 0), Q=[86.4]), set={"field_units.load_ls": "m3/d"}
    )
    assert result.nodes.load_ls.sum() == pytest.approx(11) and codes(result) == ["unit_in_name"]
