"""How every command ends, and how it shows its progress on the way."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from jara_core.base.messages import Notice
from jara_core.present import results
from jara_core.present.blocks import Block
from jara_core.present.export import export
from jara_core.present.terminal import say, say_blocks, say_json, say_notices


class Answer(NamedTuple):
    """What a command has found. Its ``blocks``, JSON ``record`` and ``notices`` are by default the result's own."""

    result: Any
    blocks: Iterable[Block] | None = None
    record: dict[str, Any] | None = None
    notices: Iterable[Notice] | None = None
    last_words: str = ""
    failed: bool = False

    def tell(self, json: bool, out: Path | None, formats: str | None) -> None:
        """Standard output gets the answer, and standard error all the rest."""
        if json:
            say_json(self.record or self.result.to_dict())
        else:
            say_blocks(self.blocks or results.summary(self.result))
        say_notices(results.notices(self.result) if self.notices is None else self.notices)
        if self.last_words:
            say(self.last_words, sys.stderr)
        if out is not None:
            say(f"Wrote the tables and figures to {export(self.result, out, formats=formats)}", sys.stderr)
        if self.failed:
            raise typer.Exit(1)


@contextmanager
def counting(words: str, logged: bool = True) -> Iterator[Callable[[int, int], None]]:
    """Show steps done and steps in all, as ``words`` puts them. A terminal gets a bar, and a log each tenth."""
    console, tenths = Console(stderr=True), set[int]()
    columns = TextColumn("{task.description}"), BarColumn(), TimeRemainingColumn()
    bar = Progress(*columns, console=console, transient=True, speed_estimate_period=3600)
    task = bar.add_task("")

    def show(done: int, total: int) -> None:
        line, tenth = words.format(f"{done:,} of {total:,}"), 10 * done // max(total, 1)
        if console.is_interactive:
            bar.update(task, description=line, completed=done, total=total)
            bar.start()
        elif logged and tenth not in tenths:
            tenths.add(tenth)
            say(line, sys.stderr)

    try:
        yield show
    finally:
        if console.is_interactive:
            bar.stop()
