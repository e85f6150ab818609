"""Reading one of our fields from a layer in our units, and saying how it was found and scaled."""

import math
from dataclasses import dataclass
from typing import Any

from hydro_core.arrays import Floats

from ..base.errors import InputError
from ..base.frame import is_feet, metres_per_unit
from ..base.i18n import Message
from ..base.notes import Notes
from ..base.units import METRES_PER, parse_number
from ..settings.schema import Settings
from . import fields
from .heading_units import Heading, column_key, known_unit, split_heading
from .layer import Layer

_NOT_IN_SEWERS = ("head_m", "floors", "lift_m", "outlet_pressure_m")
_NOT_IN_SERVICES = ("area_ha", "sealed", "existing", "design_flow_ls", "regime", *fields.LEVELS, *_NOT_IN_SEWERS)
# By system: our fields that mean nothing to it.
IDLE = {
    "sewer": ("sealed", *_NOT_IN_SEWERS),
    "storm": ("population", *_NOT_IN_SEWERS),
    "water": ("sealed", "steady_ls"),
    "force-main": ("sealed", "steady_ls"),
    "service": (*_NOT_IN_SERVICES, "steady_ls"),
}


@dataclass(frozen=True)
class FieldReader:
    settings: Settings
    notes: Notes
    in_feet: bool = False  # the grid of a layer that has no CRS

    def column(self, layer: Layer, ours: str) -> str | None:
        """It is entered as used, unless it means nothing to this run."""
        column, system = fields.column_for(layer, ours, self.settings.fields), self.settings.chosen_system
        if fields.is_result(layer) and "rain_minutes" in layer.fields and not getattr(self.settings.fields, ours):
            # Its areas are already added up, so a storm sewer is checked for the flows that it was designed for.
            column = {"area_ha": None, "design_flow_ls": "flow_ls" if system == "storm" else None}.get(ours, column)
        idle = ours in IDLE[system] or (
            ours == "area_ha" and system != "storm" and not self.settings.loads.people_per_ha
        )
        if column is not None:
            self.notes.facts.add(f"field:{ours}")
            if not idle or not any(fields.texts(layer, column)):
                layer.use.columns.add(column)
        return column

    def numbers(self, layer: Layer, ours: str) -> Floats:
        column = self.column(layer, ours)
        return fields.numbers(layer, column, ours, self._factor(layer, column, ours))

    def texts(self, layer: Layer, ours: str) -> list[str]:
        column = self.column(layer, ours)
        cells, factor = fields.texts(layer, column), self._factor(layer, column, ours)
        if ours != "pipe":
            return cells
        sizes = {cell: parse_number(cell) for cell in set(cells)}
        return [cell if (size := sizes[cell]) is None else f"{size * factor:g}" if size else "" for cell in cells]

    def level_unit(self, layer: Layer, what: str | Message) -> float:
        """The metres in one unit of levels that state none themselves. `what` is a field, or Z."""
        if layer.level_unit:
            return layer.level_unit
        if not (is_feet(metres_per_unit(layer.crs)) if layer.crs else self.in_feet):
            return 1.0
        if self.settings.terrain.z_units is None:
            self.notes.remark("warning", "levels_in_feet", layer=layer.name, field=what)
        return METRES_PER[self.settings.terrain.z_units or "m"]

    def _factor(self, layer: Layer, column: str | None, ours: str) -> float:
        if column is None:
            return 1.0
        is_ours, guessed = column == fields.column_named(layer, ours), not getattr(self.settings.fields, ours)
        names: dict[str, Any] = {"layer": layer.name, "field": column, "ours": ours}
        _, factor, unknown = Heading("", 1.0) if is_ours else split_heading(column, ours)
        stated = self._stated(ours)
        if factor is None or (is_ours and "_" not in ours):  # the name states no unit
            factor = stated or factor
        elif stated and not math.isclose(factor, stated):
            self.notes.remark("warning", "unit_in_name", **names)
        if factor is None and unknown:
            key = "state_unit" if hasattr(self.settings.field_units, ours) else "rename_field"
            raise InputError("unit_unclear", unit=unknown, advice=Message(f"errors.{key}", ours=ours), **names)
        if (
            factor is None
            and ours in (*fields.LEVELS, "depth_m", "bottom_m", "groundwater_m")
            and any(fields.texts(layer, column))
        ):
            factor = self.level_unit(layer, column)
        if factor not in (None, 1):
            self.notes.assume("field_scaled", factor=factor, **names)
        elif factor is None and not is_ours and ours in ("load_ls", "steady_ls", "design_flow_ls"):
            if guessed:
                self.notes.remark("warning", "flow_unit", **names)
            else:
                self.notes.assume("flow_in_ls", **names)
        elif guessed and not is_ours:
            self.notes.assume("field", **names)
        return factor or 1.0

    def _stated(self, ours: str) -> float | None:
        if not (unit := getattr(self.settings.field_units, ours, None)):
            return None
        factor = parse_number(unit) or known_unit(column_key(unit), ours)
        if factor is None or factor <= 0:
            raise InputError("unit_unknown", key=f"field_units.{ours}", unit=unit, ours=ours)
        return factor
