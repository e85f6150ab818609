"""Opening a drawing, and reading its texts."""

import os
import re
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from ezdxf import options, recover
from ezdxf.document import Drawing
from ezdxf.filemanagement import readfile
from ezdxf.lldxf.encoding import decode_dxf_unicode, decode_mif_to_unicode
from ezdxf.lldxf.validator import is_binary_dxf_file

from .dwg import Opened, read_dwg

_MISREAD_CYRILLIC = re.compile("[À-ÿ]{3}")


class DxfError(ValueError):
    """The file is not a DXF, or is damaged past repair. The argument is the parser's own account."""


class DwgError(DxfError):
    """The file is a DWG that could not be read. The argument is the reason, or empty if there is no reader."""


class BlockError(DxfError):
    """The block named by the argument holds itself, lies too deep, or is repeated too often."""


def is_drawing(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() in (".dxf", ".dwg")


def open_document(path: Path) -> Drawing:
    return open_drawing(path).document


def open_drawing(path: Path) -> Opened:
    """Load a text or binary DXF, repairing what can be repaired, or a DWG."""
    with path.open("rb") as stream:
        head = stream.read(4)
        stream.seek(max(path.stat().st_size - 65536, 0))
        tail = stream.read()
    try:
        if head == b"AC10" or path.suffix.lower() == ".dwg":
            return _from_dwg(path)
        if is_binary_dxf_file(str(path)):
            return Opened(readfile(path))
        if b"EOF" not in tail:
            # The repairing reader would return the part before the cut as if it were the whole drawing.
            raise DxfError("no EOF mark")
        return Opened(recover.readfile(path)[0])
    except (DxfError, OSError):
        raise
    except Exception as error:  # a damaged file can fail anywhere in the library
        raise DxfError(str(error)) from error


def _from_dwg(path: Path) -> Opened:
    """ODA's converter comes first, since it keeps every entity."""
    odafc, failure = import_module("ezdxf.addons.odafc"), ""
    if sys.platform == "win32":  # its folder is named after its version
        for program in sorted(Path(os.environ.get("PROGRAMFILES", "")).glob("ODA/*/ODAFileConverter.exe")):
            options.set("odafc-addon", "win_exec_path", str(program))
    try:
        if odafc.is_installed() and path.suffix.lower() == ".dwg":
            return Opened(odafc.readfile(path))
    except (OSError, odafc.ODAFCError) as error:
        failure = str(error) or type(error).__name__
    try:
        return read_dwg(path)
    except ImportError as error:
        raise DwgError(failure) from error
    except ValueError as error:
        raise DwgError(str(error)) from error


def text_reader(document: Drawing) -> Callable[[str], str]:
    """Resolves escapes, and mends Russian text in a file that declares another code page or none."""
    names = "\n".join(each.dxf.name for each in (*document.layers, *document.block_records))
    page = "cp866" if str(document.header.get("$DWGCODEPAGE", "")).upper() == "DOS866" else "cp1251"
    misread = document.output_encoding == "cp1252" and (page == "cp866" or bool(_MISREAD_CYRILLIC.search(names)))

    def read(text: str) -> str:
        if text.isascii() and "\\" not in text:
            return text
        stray = any("\udc80" <= sign <= "\udcff" for sign in text)  # bytes that the declared encoding lacks
        if misread or stray:
            try:
                text = text.encode(document.output_encoding, "surrogateescape").decode(page, "replace")
            except UnicodeError:
                text = text.encode("utf-8", "replace").decode()
        try:
            return decode_dxf_unicode(decode_mif_to_unicode(text)).encode("utf-8", "replace").decode()
        except ValueError:
            return text

    return read
