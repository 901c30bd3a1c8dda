"""Options and closing lines that subcommands share, so that siblings spell them alike."""

import codecs
import logging
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from hmmkit._api.request import Request, Run
from hmmkit.corpus.options import DataOptions
from hmmkit.errors import HmmkitError, SettingsError
from hmmkit.formats.compression import SUFFIXES
from hmmkit.formats.output import check_writable, format_json, write_lines
from hmmkit.formats.text import legacy_encoding, suffix_of
from hmmkit.reporting import Tally, log

Decorator = Callable[[Any], Any]
_WRITING_OPTIONS = {
    "--output", "--lattices", "--subtitles", "--plot", "--scores", "--trace", "--save-model",
    "--unknown-words",
}  # fmt: skip


class _Path(click.Path):
    """A path that is to be written is checked as the line is parsed, and so before any work."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "":  # an unset shell variable, which Python takes for the current folder
            self.fail("the path is empty", param, ctx)
        is_written = param is not None and _WRITING_OPTIONS.intersection(param.opts)
        if is_written and value != "-" and not (ctx and ctx.resilient_parsing):
            check_writable(value)
            _refuse_recording(value)
        return super().convert(value, param, ctx)


def _refuse_recording(path: str) -> None:
    """Refuses to replace sound, which no command writes: it is a slip such as `-o *.wav`."""
    if Path(path).is_file():
        from hmmkit.formats.sound.audio import AUDIO_SUFFIXES

        if Path(path).suffix.lower() in AUDIO_SUFFIXES:
            raise HmmkitError(f"{path}: is a recording, and would be replaced; name another file")


PATH = _Path(allow_dash=True, readable=False)
SHARE = click.FloatRange(0, 1)


def value(usage: str, kind: Any, help: str, name: str = "", **more: Any) -> Decorator:
    """An option with a value. `usage` is as the help shows it: `-o --output FILE`."""
    spellings = [word for word in usage.split() if word.startswith("-")]
    metavar = None if usage.endswith(spellings[-1]) else usage.split()[-1]
    if "default" in more and "[default" not in help and "show_default" not in more:
        help += f"  [default: {more['default']}]"
    return click.option(*spellings, *name.split(), type=kind, metavar=metavar, help=help, **more)


def path(usage: str, help: str, **more: Any) -> Decorator:
    return value(usage, PATH, help, **more)


def count(usage: str, help: str, least: int = 0, **more: Any) -> Decorator:
    return value(usage, click.IntRange(least), help, **more)


class SettingOption(click.Option):
    """An option that gives one setting, over the config and --set."""

    def __init__(self, *args: Any, key: str, default_in_words: str = "", **more: Any) -> None:
        super().__init__(*args, **more)
        self.key, self.default_in_words = key, default_in_words

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        from hmmkit.settings.listing import option_help  # slow, so only when help is shown

        self.help = self.help or option_help(self.key, self.default_in_words)
        return super().get_help_record(ctx)


def setting(usage: str, key: str, kind: Any, help: str = "", default: str = "") -> Decorator:
    """An option for the setting `key`, with its help. `default` says in words what is chosen."""
    return value(usage, kind, help, cls=SettingOption, key=key, default_in_words=default)


def flag(spellings: str, help: str, **more: Any) -> Decorator:
    return click.option(*spellings.split(), is_flag=True, help=help, **more)


def choice(*values: str) -> "click.Choice[str]":
    return click.Choice(values, case_sensitive=False)


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _set_encoding(_context: click.Context, _option: click.Parameter, name: str | None) -> None:
    try:
        if name is not None:
            "".encode(codecs.lookup(name).name)
    except LookupError:
        raise click.BadParameter(f"no encoding {name}; try cp1252, shift_jis or euc_jp") from None
    legacy_encoding.set(name)


def _set_quiet(_context: click.Context, _option: click.Parameter, quiet: bool) -> None:
    if quiet:
        log.setLevel(logging.WARNING)


# Every command has these; they pass no argument.
general = together(
    value(
        "--encoding NAME",
        str,
        "Encoding of text files that are not Unicode, such as cp1252 or shift_jis.",
        expose_value=False,
        callback=_set_encoding,
    ),
    flag(
        "-q --quiet",
        "Print only warnings and errors on standard error.",
        expose_value=False,
        callback=_set_quiet,
    ),
)
configurable = together(
    path("-c --config FILE", "Settings: a preset's name, a YAML file or an original .h header."),
    value(
        "--set KEY=VALUE",
        str,
        "Change one setting; repeatable. `hmmkit config defaults` lists them.",
        name="assignments",
        multiple=True,
    ),
)
jobs = value("-j --jobs N", click.IntRange(1, 1024), "Number of threads.  [default: all cores]")
parallel = together(jobs, value("--scheduler ADDRESS", str, "Run on this Dask cluster."))
seed = setting("--seed N", "seed", click.IntRange(0))
as_json = click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
transcript_extension = value(
    "--transcript-extension EXT", str, "A corpus's transcripts are the files that end like this."
)
allow_pipes = flag("--allow-pipes", "Run the shell commands in wav.scp.")
layout = together(
    value(
        "--speakers HOW",
        str,
        "How to tell the speakers: auto, folders or none; or from the file name, with N (its "
        "first N characters), field:N (its Nth part between - and _) or regex:PATTERN.",
        default="auto",
    ),
    value(
        "--transcript-tier NAME",
        str,
        "In timed transcripts such as TextGrids, use only this tier or speaker; repeatable.  "
        "[default: all speech]",
        name="tiers",
        multiple=True,
    ),
    flag("--channel-per-tier", "Take tier 1's speech from channel 1, tier 2's from 2, and so on."),
    flag("--whole-recordings", "Ignore the times in transcripts, and use each recording whole."),
    transcript_extension,
)
data = together(click.argument("data", nargs=-1, type=PATH), allow_pipes, layout)
lexicon = path("--lexicon FILE", "Pronunciations: `word phone phone ...` lines.")
encoder = setting(
    "--encoder NAME|FOLDER",
    "features.encoder",
    str,
    "Take the features from this Whisper checkpoint's encoder, such as openai/whisper-base.",
)
language = setting("--language CODE", "text.language", str)
_unknown_words = setting("--unknown-words FILE", "text.unknown_words", PATH)
transcripts = together(language, _unknown_words)
_guess = flag("--guess", "", cls=SettingOption, key="text.guess_vocabulary", default=None)
guess = together(_guess, _unknown_words)
labels = path(
    "--labels FILE",
    "Use these sequences of discrete symbols, as `hmmkit label` prints them, in place of sound.",
)
words = path(
    "--words FILE",
    "Recognise only the words in this file, one on each line.  [default: all in the lexicon]",
)
grammar = path("--grammar FILE", "A task grammar, in JSGF, HParse notation or SLF.")
reject = setting("--reject MATCH", "search.reject", SHARE)
rule = value("--rule NAME", str, "The grammar's rule to use.  [default: all public ones]")
top = setting("--top N", "search.top", int)
output_file = value(
    "-o --output FILE",
    _Path(allow_dash=True, readable=False, dir_okay=False),
    "The file to write.  [default: standard output]",
)
phone_times = together(
    path(
        "--times PATH",
        "Phone times: a TextGrid, CTM, MLF or .lab file, or a folder of them.  "
        "[default: one triple a recording, found automatically]",
    ),
    value("--tier NAME", str, "The tier to read from --times.", default="phones"),
)
language_model = click.argument("lm", default=".", type=PATH)
text_format = value(
    "--text-format",
    click.Choice(["auto", "lines", "conllu", "numbers"]),
    "TEXT has a sentence on each line, CoNLL-U, or lengths and symbol numbers.  [default: by "
    "content]",
    default="auto",
)
training = together(configurable, seed, parallel, as_json, general)
_resume = flag("--resume", "Go on from what an interrupted run with this -o had finished.")
recognition = together(_resume, configurable, parallel, as_json, general)


def command(
    name: str, rewrite: Callable[[dict[str, Any]], None] | None = None
) -> Callable[[Callable[..., None]], click.Command]:
    """A decorator like `click.command`, for a function whose first argument is a `Run`.

    Its request takes the shared options and the settings; the function gets the others.
    `rewrite` may first check the parsed line, or change it where one option stands for another.
    """

    def decorate(function: Callable[..., None]) -> click.Command:
        @wraps(function)
        def call(**given: Any) -> None:
            if rewrite is not None:
                rewrite(given)
            check_suffix()
            with Run(take_request(given, result.params)) as run:
                function(run, **given)
            exit_if_failed(run.tally)

        result = click.command(name)(call)
        return result

    return decorate


def take_request(given: dict[str, Any], params: Iterable[click.Parameter]) -> Request:
    """The request of a parsed line. What it uses is removed from `given`."""

    def take(*names: str) -> dict[str, Any]:
        return {name: given.pop(name) for name in names if name in given}

    flags = {p.key: given.pop(str(p.name), None) for p in params if isinstance(p, SettingOption)}
    return Request(
        data=given.pop("data", None) or None,
        changes=_changes(given.pop("assignments", ())),
        changes_name="--set",
        flags={key: value for key, value in flags.items() if value is not None},
        reading=DataOptions(**take(*DataOptions._fields)),
        **take("config", "jobs", "scheduler", "lexicon", "words", "text_format"),
    )


def _changes(assignments: Iterable[str]) -> dict[str, str]:
    changes = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise SettingsError(f"--set {assignment}: has no value; write --set KEY=VALUE")
        changes[key.strip()] = value
    return changes


def print_result(
    document: Any, lines: Iterable[str], as_json: bool, path: str | None = None
) -> None:
    if as_json:
        print_json(document, path)
    else:
        write_lines(path, lines)
    note_written(path)


def print_json(document: Any, path: str | None = None) -> None:
    write_lines(path, [format_json(document, indent=2)])


def check_suffix(usual: str = "text") -> None:
    """Warns if the extension of -o names another format than the line's, or the `usual` one."""
    context = click.get_current_context()
    name, given = context.command.name, context.params
    if (path := given.get("output")) is None:
        return
    from hmmkit.formats.file_names import warn_of_other_suffix

    by_name = {param.name: param for param in context.command.params}
    if name == "features" or (name == "lm-train" and suffix_of(path) in (".arpa", *SUFFIXES)):
        return  # there it does choose the format
    if by_name["output"].required:
        warn_of_other_suffix(path, "a model")
        return
    offered = {"json": "--json"} if "as_json" in given else {}
    if "style" in by_name and isinstance(styles := by_name["style"].type, click.Choice):
        offered |= {style: f"--format {style}" for style in styles.choices}
    written = "json" if given.get("as_json") else given.get("style") or usual
    warn_of_other_suffix(path, written, offered)


def note_written(path: str | None) -> None:
    if path not in (None, "-"):
        log.info("wrote %s", path)


def finish(tally: Tally, output: str | None = None) -> None:
    """Ends a batch: what was written, and the closing count."""
    note_written(output)
    log.log(logging.WARNING if tally.failed else logging.INFO, "%s", tally)


def exit_if_failed(tally: Tally) -> None:
    if tally.failed:
        raise click.exceptions.Exit(1)
