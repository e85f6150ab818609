"""What the command line prints, on any console."""

import codecs
import io
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..base.i18n import Message, say
from ..base.progress import Listener

EXIT_BUG, EXIT_REFUSED, EXIT_INTERRUPTED = 1, 2, 130
_PLAIN = {
    "Ø": "D",
    "‰": "o/oo",
    "³": "3",
    "²": "2",
    "—": "-",
    "–": "-",
    "…": "...",
    "«": '"',
    "»": '"',
    "×": "x",
    "°": " deg",
}
_BAR_DELAY_S = 1.0


def _plainly(error: UnicodeError) -> tuple[str, int]:
    """Stand-ins for the signs that an old Windows code page lacks."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(_PLAIN.get(sign, "?") for sign in error.object[error.start : error.end]), error.end


def _piped_encoding(stream: io.TextIOWrapper, lang: str) -> str | None:
    """None keeps Python's own, which for a pipe or a file on Windows is a code page that no reader expects.

    `more` and PowerShell read a pipe in the code page of their console. All else gets UTF-8.
    """
    if sys.platform != "win32" or os.environ.get("PYTHONIOENCODING") or sys.flags.utf8_mode or stream.isatty():
        return None
    of_console = None if stream.seekable() else os.device_encoding(2) or os.device_encoding(1)
    return of_console if of_console and (lang != "ru" or "я".encode(of_console, "ignore")) else "utf-8"


class Console:
    def __init__(self, lang: str, for_program: bool) -> None:
        self.lang = lang
        self.chosen_lang: str | None = None  # by --lang
        self.repeated: dict[str, tuple[str, ...]] = {}  # options that take one value, and were given several
        self.for_program = for_program  # standard error carries JSON lines only
        codecs.register_error("pipeplan", _plainly)
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding=_piped_encoding(stream, lang), errors="pipeplan")

    def say(self, key: str, /, **values: object) -> str:
        return say(self.lang, key, **values)

    def print(self, text: str = "") -> None:
        print(text)

    def tell_repeated(self) -> None:
        for name, values in self.repeated.items() if not self.for_program else ():
            text = self.say(
                "findings.option_repeated", key=f"--{name.replace('_', '-')}", values=values, taken=values[-1]
            )
            print(f"{self.say('terms.warning')}: {text}", file=sys.stderr)

    def fail(self, code: str, message: Message) -> None:
        text = message.text(self.lang)
        line = json.dumps({"error": code, "message": text}) if self.for_program else self.say("cli.error", text=text)
        print(line, file=sys.stderr)

    @contextmanager
    def progress(self) -> Iterator[Listener]:
        """JSON lines for a host program, else a bar that appears on a terminal once a run proves long."""
        if self.for_program:
            yield self._report
            return
        from tqdm import tqdm

        layout = "{desc:<22} {percentage:3.0f}%|{bar}| {elapsed}"
        with tqdm(total=1.0, delay=_BAR_DELAY_S, leave=False, disable=None, bar_format=layout, miniters=0) as bar:

            def advance(stage: str, done: float) -> None:
                bar.set_description_str(self.say(f"cli.stage_{stage}"), refresh=False)
                bar.update(min(done, 0.9999) - bar.n)

            yield advance

    def _report(self, stage: str, done: float) -> None:
        line = {"stage": stage, "fraction": round(done, 4), "message": self.say(f"cli.stage_{stage}")}
        print(json.dumps(line), file=sys.stderr, flush=True)
