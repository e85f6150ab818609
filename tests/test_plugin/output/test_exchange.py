"""IFC as IfcOpenShell and ifctester see it, and LandXML read back."""

from collections import Counter
from xml.etree import ElementTree

import geopandas as gpd
import ifcopenshell
import ifcopenshell.geom
import ifcopenshell.validate
import numpy as np
import pytest
from ifcopenshell.util.element import get_psets
from ifcopenshell.util.geolocation import auto_xyz2enh

from pipeplan.cli import main
from support import SHARED, design, falling, found, lines, needs_shared, points

ANSWERS = {
    **{
        "ifc.profile": "moge",
        "title.code": "14-НВК",
        "title.project": "Квартал 'Южный' \\ 🏠",
        "ifc.client": "Заказчик",
    },
    **{"ifc.work": "new", "ifc.settlement": "Посёлок", "ifc.category": "II", "ifc.valve_material": "Чугун"},
    **{"ifc.site_class_code": "код", "ifc.site_class_name": "класс", "ifc.site_class_table": "CCo"},
    **{"ifc.water_use": "once", "ifc.water_supply": "pumped", "ifc.water_source": "public", "ifc.water_treated": "no"},
    **{"ifc.sewer_layout": "parallel", "ifc.sewer_system": "separate"},
    **{"ifc.pumps_working": 1, "ifc.pumps_standby": 1, "ifc.pump_power_kw": 3},
}
STREET = [(0, 0), (60, 0), (60, 50)]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    given = [part for key, value in ANSWERS.items() for part in ("--set", f"{key}={value}")]
    assert main(["demo", "site", "--out", str(folder), "--lang", "ru", "--only", "layers,ifc,landxml", *given]) == 0
    return folder


def layer(folder, name):
    return gpd.read_file(folder / "network.gpkg", layer=name)


def vertices(model, element):
    settings = ifcopenshell.geom.settings()
    settings.set("use-world-coords", True)
    shape = ifcopenshell.geom.create_shape(settings, element)
    own = np.reshape(shape.geometry.verts, (-1, 3))
    return own + auto_xyz2enh(model, 0, 0, 0)


def assert_valid(model):
    ifcopenshell.validate.validate(model, log := ifcopenshell.validate.json_logger(), express_rules=True)
    assert log.statements == []
    assert all(len(vertices(model, each)) >= 8 for each in model.by_type("IfcElement"))


def failed(model, name):
    ids = pytest.importorskip("ifctester.ids", reason="its dependencies have no wheels for Windows")
    specifications = ids.open(SHARED / "sources" / "ids" / f"moge-{name}-3.3.ids")
    specifications.validate(model)
    applying = [each for each in specifications.specifications if each.applicable_entities]
    return {each.name for each in applying if not each.status}, {each.name for each in applying if each.status}


def test_the_model_is_valid_and_holds_what_the_layers_do(site):
    model = ifcopenshell.open(site / "network.ifc")
    assert_valid(model)
    assert Counter(each.is_a() for each in model.by_type("IfcElement")) == {
        "IfcPipeSegment": len(layer(site, "reaches")) + len(layer(site, "casings")),
        "IfcPipeFitting": len(layer(site, "fittings")),
        "IfcValve": len(layer(site, "valves")),
        "IfcFooting": len(layer(site, "thrust_blocks")),
        "IfcDistributionChamberElement": (layer(site, "nodes").diameter_mm > 0).sum(),
    }
    grouped = {each.Name: len(each.IsGroupedBy[0].RelatedObjects) for each in model.by_type("IfcSystem")}
    assert set(grouped) == {"К1", "К2", "В1"} and sum(grouped.values()) == len(model.by_type("IfcElement"))
    assert model.by_type("IfcProject")[0].LongName == ANSWERS["title.project"]


@needs_shared
def test_the_reviewers_requirements_pass_but_for_those_that_contradict_them(site):
    model = ifcopenshell.open(site / "network.ifc")
    failing, passing = failed(model, "networks")
    assert len(passing) == 9 and {each for each in failing if "прямоуг" not in each.lower()} == {
        *("2.1.3 Трубы", "2.1.3 Соединительные детали", "2.1.3 Футляры и каналы", "2.1.4 Колодцы и камеры"),
        *(
            "2.1.12 Кабельные трубы и коробы",
            "2.1.12 Кабельные трубы и коробы (круглого сечения)",
            "2.1.16 Щиты, шкафы",
        ),
    }
    failing, passing = failed(model, "classifier")
    assert len(passing) == 4 and {each.split()[0] for each in failing} == {"2.1.2", "2.1.3", "2.1.9", "2.1.17"}


@needs_shared
def test_a_lift_station_with_its_main():
    station = points((60, 0), (300, 0), kind=["lift_station", "outfall"])
    result = design(
        lines([(0, 0), (60, 0), (300, 0)]), falling(-0.01), nodes=station, out="out", only="ifc", set=ANSWERS
    )
    assert_valid(model := ifcopenshell.open("out/network.ifc"))
    assert "2.1.7 Канализационные насосные станции (круглого сечения)" in failed(model, "networks")[1]
    assert found(result, "ifc_missing").empty


def test_what_only_the_user_knows_is_named():
    given = {
        key: value for key, value in ANSWERS.items() if key not in ("ifc.client", "ifc.sewer_layout", "ifc.water_use")
    }
    (message,) = found(design(lines(STREET), falling(0.01), set=given), "ifc_missing").message
    assert message.endswith("ifc.client; ifc.sewer_layout.")


def test_solids_stand_where_the_layers_say():
    result = design(lines(STREET), falling(0.01), out="out", only="ifc", total_flow=5)
    assert_valid(model := ifcopenshell.open("out/network.ifc"))
    assert model.by_type("IfcProjectedCRS")[0].Name == f"EPSG:{result.nodes.crs.to_epsg()}"
    shafts, pipes = (
        {x.Tag: x for x in model.by_type(kind)} for kind in ("IfcDistributionChamberElement", "IfcPipeSegment")
    )
    for node in result.nodes.itertuples():
        low, high = (each(vertices(model, shafts[node.mark]), axis=0) for each in (np.min, np.max))
        assert [*(low + high)[:2] / 2, high[2]] == pytest.approx(
            [node.geometry.x, node.geometry.y, node.ground_m], abs=0.01
        )
    for reach in result.reaches.itertuples():
        levels, wall = vertices(model, pipes[reach.id])[:, 2], (reach.od_mm - reach.bore_mm) / 2000
        assert levels.min() == pytest.approx(reach.invert_down_m + 0.5 * reach.slope - wall, abs=0.003)
        assert get_psets(pipes[reach.id])["Pipeplan_Design"]["InvertUp"] == reach.invert_up_m


def test_guids_outlast_sizes_numbers_and_language():
    def guids(*paths, **options):
        design(lines(*paths), falling(0.01), outfall=(60, 50), out="out", only="ifc", **options)
        model = ifcopenshell.open("out/network.ifc")
        assert len({each.GlobalId for each in model.by_type("IfcRoot")}) == len(model.by_type("IfcRoot"))
        return {each.GlobalId for each in model.by_type("IfcElement")}

    first = guids(STREET, total_flow=2)
    assert first == guids(STREET[::-1], total_flow=4, lang="ru") and first < guids(
        [(60, -200), (60, 0)], STREET, total_flow=2
    )
    assert not first & guids(STREET, total_flow=2, set={"title.code": "15-NK"})


def test_landxml_reads_back_to_the_same_levels(site):
    root, nodes = ElementTree.parse(site / "network.xml").getroot(), layer(site, "nodes").set_index("id")
    inverts = {}
    for each in root.findall(".//{*}Struct"):
        node = nodes.loc[each.get("name")]
        assert list(map(float, each.find("{*}Center").text.split())) == pytest.approx(
            [node.geometry.y, node.geometry.x], abs=1e-4
        )
        assert float(each.get("elevRim")) == pytest.approx(node.ground_m + np.nan_to_num(node.cover_rise_m))
        inverts |= {(each.get("name"), x.get("refPipe")): float(x.get("elev")) for x in each.findall("{*}Invert")}
    read = {
        x.get("name"): [
            *(inverts[x.get(end), x.get("name")] for end in ("refStart", "refEnd")),
            float(x[0].get("diameter")),
        ]
        for x in root.findall(".//{*}Pipe")
    }
    assert read == {
        x.id: pytest.approx([x.invert_up_m, x.invert_down_m, x.bore_mm]) for x in layer(site, "reaches").itertuples()
    }
