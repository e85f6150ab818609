"""Settings as the text of a project file."""

import json
import os
from collections.abc import Mapping
from pathlib import Path

from ..base.i18n import say
from ..base.version import FORMAT_VERSION
from .kinds import AUTO, file, file_or_files, rows
from .schema import DECLARED, Declared, Settings


def project_text(
    settings: Settings, folder: Path, lang: str, worked_out: Mapping[str, object], command: str = "design"
) -> str:
    """Every setting with its description, for a file in `folder`.

    A setting left to the run stays "auto", so that it follows a change of catalogue or input;
    what the run took for it, from `worked_out`, goes into a comment.
    """
    lines = [f"# {say(lang, 'settings.file_heading', command=command)}", f"format_version = {FORMAT_VERSION}"]
    section = described = ""
    for key, declared in DECLARED.items():
        own_section, _, name = key.rpartition(".")
        if own_section != section:
            section = own_section
            lines += ["", f"[{section}]"]
        if declared.text_key != described:
            described = declared.text_key
            lines.append(f"# {say(lang, described)}")
        line = f"{name} = {toml_value(declared, declared.value_in(settings), folder)}"
        if key in worked_out and declared.value_in(settings) in (None, ()):
            line += f"  # {say(lang, 'settings.as_used')} {toml_value(declared, worked_out[key], folder)}"
        lines.append(line)
    for member in settings.networks:
        lines += ["", f"# {say(lang, 'settings.networks')}", "[[networks]]", f"mark = {_plain(member.mark)}"]
        lines += [f"{key} = {toml_value(DECLARED[key], value, folder)}" for key, value in member.values]
    return "\n".join(lines) + "\n"


def toml_value(declared: Declared, value: object, folder: Path) -> str:
    if declared.kind is rows and isinstance(value, tuple) and value:
        tables = (", ".join(f"{_plain(name)} = {_plain(cell)}" for name, cell in row) for row in value)
        return "[\n" + "".join(f"    {{ {table} }},\n" for table in tables) + "]"
    if declared.kind is file_or_files and isinstance(value, tuple) and len(value) < 2:
        value = value[0] if value else ""
    if value is None:
        value = "" if declared.kind is file else getattr(declared.kind, "word", AUTO)
    elif isinstance(value, Path):
        value = _relative(value, folder)
    elif isinstance(value, tuple):
        value = [_relative(item, folder) if isinstance(item, Path) else item for item in value]
    return _plain(value)


def _plain(value: object) -> str:
    # For strings, finite numbers and lists of them, JSON is TOML, but for DEL, which TOML wants escaped.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return path.as_posix()
