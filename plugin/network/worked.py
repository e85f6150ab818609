"""A calculation written out with its own numbers, so that a reviewer can redo it by hand."""

from dataclasses import dataclass

from ..base.i18n import Message


@dataclass(frozen=True)
class Step:
    """`formula` names earlier symbols in braces. A step with none is a given figure."""

    key: str  # of its name, in `texts/report.toml`
    symbol: str
    value: float
    formula: str = ""


@dataclass(frozen=True)
class Worked:
    heading: Message
    steps: list[Step]

    def filled(self, step: Step) -> tuple[str, str]:
        """Its formula in symbols, and with the numbers put in."""
        numbers = {each.symbol: f"{each.value:.6g}" for each in self.steps}
        return step.formula.format(**{symbol: symbol for symbol in numbers}), step.formula.format(**numbers)
