"""A STEP file (ISO 10303-21), in which IFC is written."""

import re
from collections.abc import Iterator

_NOT_PLAIN = re.compile(r"[^ -~]+")


class Token(str):
    """Written as it is: a reference, an enumeration or a typed value."""

    __slots__ = ()


DERIVED = Token("*")


def enum(name: str) -> Token:
    return Token(f".{name.upper()}.")


def typed(kind: str, value: object) -> Token:
    return Token(f"{kind.upper()}({encoded(value)})")


def encoded(value: object) -> str:
    if isinstance(value, Token):
        return value
    if value is None:
        return "$"
    if isinstance(value, float):
        return f"{value:z.6f}".rstrip("0")
    if isinstance(value, tuple | list):
        return f"({','.join(map(encoded, value))})"
    if isinstance(value, str):
        return "'" + _NOT_PLAIN.sub(_in_hex, value.replace("\\", "\\\\").replace("'", "''")) + "'"
    return str(value)


def _in_hex(found: re.Match[str]) -> str:
    is_wide = max(found[0]) > "\uffff"
    digits = found[0].encode("utf-32-be" if is_wide else "utf-16-be", "replace").hex().upper()
    return f"\\X{4 if is_wide else 2}\\{digits}\\X0\\"


class StepFile:
    def __init__(self) -> None:
        self._entities: dict[str, Token] = {}
        self._lines: list[str] = []

    def add(self, kind: str, *attributes: object) -> Token:
        self._lines.append(f"{kind.upper()}{encoded(attributes)}")
        return Token(f"#{len(self._lines)}")

    def shared(self, kind: str, *attributes: object) -> Token:
        """An entity that is written once, however many others use it."""
        line = f"{kind.upper()}{encoded(attributes)}"
        if line not in self._entities:
            self._lines.append(line)
            self._entities[line] = Token(f"#{len(self._lines)}")
        return self._entities[line]

    def lines(self, header: dict[str, tuple[object, ...]]) -> Iterator[str]:
        yield "ISO-10303-21;\nHEADER;\n"
        yield from (f"{name}{encoded(values)};\n" for name, values in header.items())
        yield "ENDSEC;\nDATA;\n"
        yield from (f"#{number}={line};\n" for number, line in enumerate(self._lines, 1))
        yield "ENDSEC;\nEND-ISO-10303-21;\n"
