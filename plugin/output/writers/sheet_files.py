"""`plan.dxf`, `profiles.dxf` and the two PDFs. Each sheet of the set is a layout of one of the two drawings."""

import math
from pathlib import Path

from dxf_io.document import DxfError, is_drawing
from dxf_io.records import literal
from dxf_io.write import USUAL_FONT, write_dxf

from ...base.errors import InputError
from ...base.units import METRES_PER
from ..drawing.typeface import our_typeface, typeface
from ..sheets.calculation import calculation_sheets
from ..sheets.submittal import Submittal
from .pdf import write_pdf


def write_plan(submittal: Submittal, path: Path) -> None:
    design, source = submittal.design, submittal.design.settings.input.file
    base = source if is_drawing(source) else None
    units = next((name for name, size in METRES_PER.items() if math.isclose(size, design.frame.drawing_unit)), None)
    sheets = [*submittal.general_sheets, *submittal.plan_sheets(False), *submittal.closing_sheets]
    model, shown = submittal.plan.model, submittal.tiling.shown
    try:
        write_dxf(
            model, path, scale=shown.unit, units=units, base=base, sheets=sheets, turn_deg=shown.turn_deg, font=_font()
        )
    except DxfError as error:
        raise InputError("bad_dxf", path=base, reason=str(error)) from error


def write_profiles(submittal: Submittal, path: Path) -> None:
    model = (item for view in submittal.profile_views for item in view.items)
    write_dxf(model, path, sheets=submittal.profile_sheets, font=_font())


def write_sheets(submittal: Submittal, path: Path) -> None:
    design, drawings = submittal.design, [*submittal.plan_sheets(True), *submittal.profile_sheets]
    sheets = [*submittal.general_sheets, *drawings, *submittal.closing_sheets]
    write_pdf(sheets, path, design.settings.title.project or design.subject, submittal.progress)


def write_calculation(submittal: Submittal, path: Path) -> None:
    design = submittal.design
    title = f"{design.settings.title.project or design.subject}. {design.say('sheets.calculation')}"
    write_pdf(calculation_sheets(design, submittal.schedules_to_print), path, title, submittal.progress)


def _font() -> tuple[str, float]:
    face = typeface()
    return USUAL_FONT if face is our_typeface() else (literal(face.file.name), face.width_factor)
