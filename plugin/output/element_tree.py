"""Elements to be written as XML or HTML, so that a user's text can only ever be text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_IN_A_VALUE = str.maketrans({'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"})
_VOID_IN_HTML, _CODE_IN_HTML = ("meta", "link", "br", "input"), ("script", "style")


@dataclass
class Element:
    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    text: str | None = None
    children: list["Element"] = field(default_factory=list)

    def add(self, tag: str, attributes: dict[str, str] | None = None, /, **more: str) -> "Element":
        """Returns the new child."""
        self.children.append(Element(tag, {**(attributes or {}), **more}))
        return self.children[-1]

    def as_xml(self) -> str:
        return "\n".join(self._xml_lines(""))

    def as_html(self) -> str:
        if self.tag in _VOID_IN_HTML:
            return f"{self._opening}>"
        text = self.text or "" if self.tag in _CODE_IN_HTML else _escaped(self.text or "")
        return f"{self._opening}>{text}{''.join(each.as_html() for each in self.children)}</{self.tag}>"

    @property
    def _opening(self) -> str:
        pairs = (f' {name}="{_escaped(value).translate(_IN_A_VALUE)}"' for name, value in self.attributes.items())
        return f"<{self.tag}{''.join(pairs)}"

    def _xml_lines(self, indent: str) -> Iterator[str]:
        if self.children:
            yield f"{indent}{self._opening}>"
            for each in self.children:
                yield from each._xml_lines(f"{indent}  ")
            yield f"{indent}</{self.tag}>"
        else:
            yield indent + self._opening + (f">{_escaped(self.text)}</{self.tag}>" if self.text else " />")


def _escaped(text: str) -> str:
    return escape(_NOT_XML.sub(" ", text), quote=False)
