"""The `windmast` program: its list of commands, and how it starts and fails."""

import io
import os
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from windmast.cli import (
    backup,
    check,
    climate,
    demo,
    evaluate,
    explain,
    export,
    extras,
    field,
    fleet,
    forget,
    importing,
    init,
    models,
    outlook,
    predict,
    replay,
    republish,
    run,
    send,
    service,
    status,
    train,
)
from windmast.cli.terminal import complain, warn
from windmast.errors import WindmastError
from windmast.version import VERSION


class _Program(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if sum(word.startswith(("-c", "--config")) for word in args) > 1:
            warn("Only the last site file counts. For several, see `windmast fleet status`.")
        return super().parse_args(ctx, args)


app = typer.Typer(
    cls=_Program,
    name="windmast",
    help="A virtual met mast: live wind profiles and turbulence to 300 m from a ground station.",
    epilog="Try it with [b]windmast demo[/b]. Set up your own site with [b]windmast init[/b].",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_PANELS: dict[str, dict[str, Callable[..., None]]] = {
    "Start": {"demo": demo.demo, "init": init.init, "check": check.check, "extras": extras.extras},
    "Data": {
        "import": importing.import_files,
        "forget": forget.forget,
        "export": export.export,
        "send": send.send,
        "replay": replay.replay,
    },
    "Model": {
        "train": train.train,
        "predict": predict.predict,
        "outlook": outlook.outlook,
        "evaluate": evaluate.evaluate,
        "climate": climate.climate,
    },
    "Service": {
        "run": run.run,
        "status": status.status,
        "explain": explain.explain,
        "backup": backup.backup,
        "republish": republish.republish,
    },
}
for panel, commands in _PANELS.items():
    for name, command in commands.items():
        app.command(name, rich_help_panel=panel)(command)
app.add_typer(models.app, rich_help_panel="Model")
app.add_typer(service.app, rich_help_panel="Service")
app.add_typer(field.app, rich_help_panel="Beyond one station")
app.add_typer(fleet.app, rich_help_panel="Beyond one station")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"windmast {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    pass


def main() -> None:
    for library in ("OMP", "OPENBLAS"):  # the matrices are small, and idle threads cost memory
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace", line_buffering=True)
    try:
        app(prog_name="windmast")
    except WindmastError as error:
        complain(str(error))
        sys.exit(1)
