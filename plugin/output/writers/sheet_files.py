"""`plan.dxf`, `profiles.dxf` and `sheets.pdf`. Each sheet is a layout of one of the two drawings."""

import math
from pathlib import Path

from dxf_io.document import DxfError, is_drawing
from dxf_io.write import write_dxf

from ...base.errors import InputError
from ...base.units import METRES_PER
from ..drawing.plan import units_per_mm
from ..sheets.submittal import Submittal
from .pdf import write_pdf


def write_plan(submittal: Submittal, path: Path) -> None:
    design, source = submittal.design, submittal.design.settings.input.file
    base = source if is_drawing(source) else None
    units = next((name for name, size in METRES_PER.items() if math.isclose(size, design.frame.drawing_unit)), None)
    general, tables = submittal.text_sheets()
    sheets, scale = [*general, *submittal.plan_sheets(False), *tables], units_per_mm(design, submittal.tiling.scale)
    try:
        write_dxf(submittal.plan.model, path, scale=scale, units=units, base=base, sheets=sheets)
    except DxfError as error:
        raise InputError("bad_dxf", path=base, reason=str(error)) from error


def write_profiles(submittal: Submittal, path: Path) -> None:
    write_dxf(
        (item for view in submittal.profile_views for item in view.items), path, sheets=submittal.profile_sheets()
    )


def write_sheets(submittal: Submittal, path: Path) -> None:
    design, (general, tables) = submittal.design, submittal.text_sheets()
    sheets = [*general, *submittal.plan_sheets(True), *submittal.profile_sheets(), *tables]
    title = design.settings.title.project or design.subject
    write_pdf(sheets, path, title, submittal.progress)
