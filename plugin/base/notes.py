"""What a run has to tell the user besides the design."""

from dataclasses import dataclass, field

from hydro_core.arrays import Floats
from hydro_core.data_files import Source
from hydro_core.findings import Severity

from .i18n import Message


@dataclass(frozen=True)
class Remark:
    """A finding with its place, in working coordinates. Without `element` it goes to the nearest node."""

    code: str
    severity: Severity
    message: Message
    xy: tuple[float, float] | None = None
    element: str | None = None
    element_type: str = "node"
    value: float | None = None
    limit: float | None = None
    source: Source | Message | None = None
    network: str = ""  # its mark, once the remark is among the findings of a design


@dataclass
class Notes:
    """Collects assumptions and remarks from the stages of one run."""

    assumptions: list[Message] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    on_reaches: list[tuple[int, Severity, str, dict[str, object]]] = field(default_factory=list)
    on_nodes: list[tuple[int, Severity, str, float, float | None, dict[str, object]]] = field(default_factory=list)
    unused: list[Message] = field(default_factory=list)  # what was given, and could not have changed the design
    facts: set[str] = field(default_factory=set)  # what this run has, by the names in `settings/scope.py`
    _said: set[str] = field(default_factory=set)

    def include(self, other: "Notes") -> None:
        self.assumptions += other.assumptions
        self.remarks += other.remarks
        self.on_reaches += other.on_reaches
        self.on_nodes += other.on_nodes
        self.unused += other.unused
        self.facts |= other.facts
        self._said |= other._said

    def on_reach(self, reach: int, severity: Severity, code: str, /, **values: object) -> None:
        self.on_reaches.append((reach, severity, code, values))

    def on_node(
        self, node: int, severity: Severity, code: str, value: float, limit: float | None, /, **values: object
    ) -> None:
        self.on_nodes.append((node, severity, code, value, limit, values))

    def pass_over(self, key: str, /, **values: object) -> None:
        self.unused.append(Message(f"terms.unused_{key}", **values))

    def assume(self, key: str, /, **values: object) -> None:
        self.assumptions.append(Message(f"assumptions.{key}", **values))

    def remark(
        self,
        severity: Severity,
        code: str,
        at: Floats | None = None,
        /,
        *,
        value: float | None = None,
        limit: float | None = None,
        setting: str | None = None,
        **values: object,
    ) -> None:
        """Remark on the input. `at` is an (x, y) pair, and `setting` names where `limit` comes from."""
        xy = None if at is None else (float(at[0]), float(at[1]))
        source = Message("terms.setting", key=setting) if setting else Message("terms.input")
        message = Message(f"findings.{code}", value=value, limit=limit, **values)
        if xy is None and repr(message) in self._said:
            return
        self._said.add(repr(message) if xy is None else "")
        self.remarks.append(Remark(code, severity, message, xy, value=value, limit=limit, source=source))
