"""The `bench` command: one file for each subcommand, and the flags that they share in `*flags.py`."""

import atexit
import gc
import importlib
import io
import os
import pkgutil
import sys
import traceback
import warnings
from typing import Any

import click

#: The commands that start workers.
_NEED_POSIX = ("archive", "bisect", "check", "debug", "history", "list", "merge", "reproduce", "run")


class _Bench(click.Group):
    """Finds its commands in this folder, and shows the errors that a user can mend without a traceback."""

    def list_commands(self, context: click.Context) -> list[str]:
        names = (module.name for module in pkgutil.iter_modules(__path__))
        return sorted(name for name in names if not name.endswith("flags"))

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        if name not in self.list_commands(context):
            from ...problems.errors import unknown_name

            raise click.UsageError(str(unknown_name("command", name, self.list_commands(context))))
        command: click.Command = importlib.import_module(f"{__name__}.{name}").command
        return command

    def resolve_command(
        self, context: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(context, args)
        if name in _NEED_POSIX and not {*rest} & {*context.help_option_names}:
            from ..systems import require_posix

            require_posix(f"bench {name}")
        return name, command, rest

    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            context.exit(141)
        except KeyboardInterrupt as interrupt:
            click.echo(f"\nInterrupted. {interrupt}", err=True)
            context.exit(130)
        except (click.ClickException, click.Abort, click.exceptions.Exit):
            raise
        except Exception as error:
            from ...problems.errors import InputError
            from ...reports.render.escape import for_log
            from ...results.errors import ResultsError

            # Status 1 says that a solver is at fault, so a fault of ours must not end with it.
            is_mendable = isinstance(error, InputError | ResultsError | OSError)
            text = f"Error: {error}" if is_mendable else traceback.format_exc()
            click.echo("\n".join(map(for_log, text.splitlines())), err=True)
            context.exit(2)


def _format_warning(
    message: Warning | str, category: type[Warning], filename: str, lineno: int, line: str | None = None
) -> str:
    """A warning may hold a user's text, which must not start a line of its own in a CI log."""
    from ...reports.render.escape import for_log

    return for_log(f"{filename}:{lineno}: {category.__name__}: {message}") + "\n"


def _show_version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        from ..release import release

        version, commit = release().values()
        click.echo(f"rhotau, version {version}" + f" (commit {commit})" * bool(commit))
        context.exit()


@click.group(cls=_Bench, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and exit.",
)
def main() -> None:
    """Benchmark optimization algorithms, check every answer, and draw performance profiles."""
    # Collections while the libraries are imported, and one more at exit, take a tenth of a short command's time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    warnings.formatwarning = _format_warning
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A terminal that lacks τ or × still gets its table.
