"""Printing: results on standard output; progress and complaints on standard error."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich import box, progress
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from experiments.common.words import visible
from experiments.io.files import json_text
from experiments.reports.render.blocks import (
    Block,
    Chart,
    Details,
    Equations,
    Grid,
    Heading,
    Headline,
    Listing,
    More,
    Notes,
    Paragraph,
    in_brief,
    in_full,
)
from experiments.reports.render.report import Report
from scenario.records import Progress

_TONES = {"good": "bold green", "bad": "bold red", "unsure": "bold yellow", "plain": "bold"}
_WIDEST = 110
_AFTER_DOT = re.compile(r"(?<=[a-z]\.)(?=[a-z])")


def show(report: Report[Any], *, as_json: bool, verbose: bool, out: Path | None) -> None:
    """Prints a result as JSON, as its summary, or with `verbose` as its page less figures and appendices."""
    if as_json:
        sys.stdout.write(json_text(report.result))
        return
    console = Console()
    console.width = min(console.width, _WIDEST) if console.is_terminal else _WIDEST
    blocks = list(report.blocks())
    shown = [
        block
        for block in (in_full if verbose else in_brief)(blocks)
        if not isinstance(block, Chart | Details)
    ]
    if step := report.next_step(out):
        shown.append(Paragraph(step))
    pointers = [f"Report: {out / 'report.html'}"] if out else []
    pointers += ["Add --verbose for the rest."] * (
        not verbose and any(isinstance(block, More) for block in blocks)
    )
    for index, block in enumerate(shown + [Listing("\n".join(pointers))] * bool(pointers)):
        if index:
            console.print()
        _print(console, block)


def _print(console: Console, block: Block) -> None:
    match block:
        case Headline(text, tone):
            console.print(_plain(text, _TONES[tone]))
        case Heading(text):
            console.print(_plain(text, "bold underline"))
        case Paragraph(text):
            console.print(_plain(text))
        case Notes(rows):
            for note in rows:
                lines = _plain(note).wrap(console, console.width - 2)
                console.print(Text("- ") + Text("\n  ").join(lines), soft_wrap=True)
        case Listing(text):
            console.print(_plain(text.rstrip("\n")), soft_wrap=True)
        case Equations(title, equations):
            console.print(_plain(title, "bold"))
            for label, _, text in equations:
                console.print(_plain(f"  {label}: {text}" if label else f"  {text}"))
        case Grid():
            if block.title:
                console.print(_plain(block.title, "bold"))
            console.print(_table(block, console.width))


def _table(grid: Grid, room: int) -> Table:
    """Where room is short, headings break, gaps narrow and keys break at dots before a word is split."""
    heads, texts, gap = list(grid.columns), grid.texts, 2
    if _least_width(heads, texts, gap) > room:
        heads = [_AFTER_DOT.sub("\n", head.replace(" ", "\n")) for head in heads]
        gap -= _least_width(heads, texts, gap) > room
    if _least_width(heads, texts, gap) > room:
        texts = [[_AFTER_DOT.sub("\n", text) for text in row] for row in texts]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, gap - 1, 0, 0))
    for head, is_figure in zip(heads, grid.figures, strict=True):
        # Folding keeps every digit where cutting would lose some.
        table.add_column(_plain(head), justify="right" if is_figure else "left", overflow="fold")
    for row in texts:
        table.add_row(*map(_plain, row))
    return table


def _least_width(heads: list[str], texts: list[list[str]], gap: int) -> int:
    """Of a table in which no word is split."""
    columns = zip(heads, *texts, strict=True)
    return sum(gap + max(map(cell_len, " ".join(column).split()), default=0) for column in columns) - gap


def _plain(text: str, style: str = "") -> Text:
    return Text(visible(text), style=style)


def complain(message: str) -> None:
    """Prints an error, unwrapped so that a path in it can be copied."""
    Console(stderr=True).print(_plain("Error: ", "bold red"), _plain(message), sep="", soft_wrap=True)


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """A bar that shows only on a terminal, and vanishes when the work is done."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda done, total: None
        return
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def long_run_notice(shortening: str) -> Iterator[None]:
    """Shows the first warning of a long run as a note, on a terminal or not. Later ones are of its parts."""
    from sim import LongRunWarning

    show_other, said = warnings.showwarning, False

    def show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
        nonlocal said
        if not isinstance(message, LongRunWarning):
            show_other(message, *details, **more)
        elif not said:
            said = True
            sys.stderr.write(f"Note: {message}. For a shorter one, press Ctrl-C and {shortening}.\n")

    with warnings.catch_warnings(action="always", category=LongRunWarning):
        warnings.showwarning = show_warning
        yield
