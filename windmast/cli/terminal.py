"""Printing: in colour and with progress bars on a terminal, and plainly into a pipe."""

import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import typer


def printable(text: str) -> str:
    """Return outside text without the characters that would steer a terminal."""
    return "".join(
        each if each.isprintable() or each == "\n" else repr(each)[1:-1] for each in text
    )


def say(text: str = "", colour: str | None = None) -> None:
    text = printable(text)
    width = shutil.get_terminal_size().columns
    if sys.stdout.isatty() and len(text) > width:
        text = textwrap.fill(
            text, width, subsequent_indent=" " * 6, break_on_hyphens=False, break_long_words=False
        )
    typer.secho(text, fg=colour)


def complain(text: str, label: str = "Error", colour: str = "red") -> None:
    typer.echo(typer.style(f"{label}: ", fg=colour, bold=True) + printable(text), err=True)


def warn(text: str) -> None:
    complain(text, "Warning", "yellow")


def show_table(
    rows: Iterable[Sequence[object]], titles: Sequence[str] = (), indent: str = ""
) -> None:
    """Print aligned columns. Lines are never wrapped or cut, so that they can be searched."""
    cells = [
        [printable(str(cell)) for cell in row] for row in (*([titles] if titles else []), *rows)
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for number, row in enumerate(cells):
        text = "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        typer.secho(indent + text.rstrip(), bold=bool(titles) and number == 0)


def _in_lines(label: str) -> Callable[[float | str], None]:
    """Without a terminal, each stage is a line, and so is the share done every ten seconds."""
    told = time.monotonic()

    def advance(done: float | str) -> None:
        nonlocal told
        if isinstance(done, str) or time.monotonic() - told > 10:
            told = time.monotonic()
            typer.echo(f"{label}: {done if isinstance(done, str) else f'{done:.0%}'}", err=True)

    return advance


@contextmanager
def progress(label: str, stages: Sequence[str] = ()) -> Iterator[Callable[[float | str], object]]:
    """Yield a function that takes the share done, or the stage that begins."""
    if not sys.stderr.isatty():
        yield _in_lines(printable(label))
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    ) as bar:
        label = printable(label)
        task = bar.add_task(label, total=1)

        def advance(done: float | str) -> None:
            if isinstance(done, str):
                bar.update(
                    task, description=f"{label}: {done}", completed=stages.index(done) / len(stages)
                )
            else:
                bar.update(task, completed=done)

        yield advance
