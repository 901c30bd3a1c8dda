"""The `hmmkit` command: a thin module for each subcommand.

A subcommand's module imports the library inside its function, so that help starts at once.
"""

import gc
import importlib
import logging
import os
import signal
import sys
from typing import Any

import click

from hmmkit import __version__
from hmmkit.errors import HmmkitError, SettingsError
from hmmkit.parallel.blas import ONE_BLAS_THREAD
from hmmkit.reporting import log
from hmmkit.resources import explain_missing_kernels

_PLAIN_COMMANDS = ("hmm-fit", "hmm-states", "hmm-sample")
_GROUPS = {
    "Train and recognise speech": ("hmm-train", "hmm-recognize", "dp-decode", "score"),
    "Align and pronounce": ("align", "g2p"),
    "Model language": ("lm-train", "entropy", "coverage"),
    "Analyse sound": ("features", "vq-train", "label", "vowel-train", "vowel-recognize"),
    "Look at and convert files": ("inspect", "convert", "config", "samples"),
    "The plain HMM, for any series": _PLAIN_COMMANDS,
}
COMMANDS = tuple(name for names in _GROUPS.values() for name in names)


class _UsageFailure(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        if cmd_name in _PLAIN_COMMANDS:
            return getattr(importlib.import_module("hmmkit.cli.series"), cmd_name.replace("-", "_"))
        return importlib.import_module(f"hmmkit.cli.{cmd_name.replace('-', '_')}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Lists the commands by task, with whole first sentences, which click would cut short."""
        width = max(map(len, COMMANDS))
        for title, names in _GROUPS.items():
            commands = filter(None, (self.get_command(ctx, name) for name in names))
            rows = [(f"{each.name:{width}}", each.get_short_help_str(200)) for each in commands]
            with formatter.section(title):
                formatter.write_dl(rows)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            from difflib import get_close_matches

            close = [name for name in COMMANDS if args[0] in name.split("-")]
            if close := close or get_close_matches(args[0], COMMANDS, n=1):
                ctx.fail(f"No such command {args[0]!r}. Did you mean {' or '.join(close)}?")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with explain_missing_kernels():
                return super().invoke(ctx)
        except SettingsError as error:
            raise _UsageFailure(str(error)) from None
        except HmmkitError as error:
            raise click.ClickException(str(error)) from None
        except MemoryError:
            raise click.ClickException(
                "out of memory; use a smaller model, less data or a lower -j"
            ) from None
        except BrokenPipeError:
            # The reader has what it wanted. Keep Python's last flush from complaining.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise click.exceptions.Exit(128 + getattr(signal, "SIGPIPE", 13)) from None
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{place}{error.strerror or error}") from None


class _StandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        clear_bar = "\r\x1b[K" if sys.stderr.isatty() else ""
        click.echo(clear_bar + prefix + record.getMessage(), err=True)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="hmmkit")
def hmmkit() -> None:
    """Hidden Markov models for speech: from recordings to a recogniser in seconds.

    \b
    Align a corpus, and get a TextGrid for each recording:
      hmmkit align corpus/ --lexicon cmudict.dict --format textgrid -o grids/

    \b
    Train and test a recogniser, here on the samples:
      hmmkit samples samples && cd samples/words
      hmmkit hmm-train train/ -o model
      hmmkit hmm-recognize test/ --model model | hmmkit score test/ -

    \b
    For Tab completion, put this in ~/.bashrc:
      eval "$(_HMMKIT_COMPLETE=bash_source hmmkit)"
    """
    log.handlers = [_StandardError()]
    log.propagate = False
    log.setLevel(logging.INFO)


def _keep_freed_memory() -> None:
    """Keeps glibc from giving each pass's arrays back, only to fault them in again."""
    if sys.platform == "linux":
        import ctypes

        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            trim_threshold, mmap_threshold = -1, -3
            mallopt(trim_threshold, 2**26)
            mallopt(mmap_threshold, 2**25)


def main() -> None:
    os.environ.update(ONE_BLAS_THREAD)
    # A thread back from a kernel would otherwise wait 5 ms for one that is busy in Python.
    sys.setswitchinterval(0.0003)
    _keep_freed_memory()
    # Imports make many objects and no garbage; looking through them is a tenth of a short run.
    gc.set_threshold(100_000)
    try:
        hmmkit(prog_name="hmmkit")
    finally:
        gc.freeze()
