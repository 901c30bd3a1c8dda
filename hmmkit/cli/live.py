"""`hmmkit dp-decode --live`: reads a stream, and writes each result at once."""

import json
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING

import click

from hmmkit._api.request import Run
from hmmkit.cli import options
from hmmkit.cli.hypotheses import as_json, text_lines
from hmmkit.errors import HmmkitError
from hmmkit.formats.output import explain_write_errors
from hmmkit.formats.text import display_name
from hmmkit.reporting import log

if TYPE_CHECKING:
    from hmmkit._api.recognition import Language, Recognizer
    from hmmkit.arrays import Array
    from hmmkit.decoding.live import Heard, LiveDecoder
    from hmmkit.lm.model import LanguageModel


def decode_live(
    run: Run,
    recognizer: "Recognizer",
    lm: "Language",
    rescore: "LanguageModel | None",
    source: str,
    rate: int | None,
    style: str,
    output: str | None,
) -> None:
    """`style` is text, ranked, json, ctm or srt."""
    make_decoder = recognizer.live(lm, rescore, confidences=style in ("json", "ctm"))
    stream_rate, blocks = _open_sound(run, source, rate)
    decoder = make_decoder(stream_rate, style == "json")
    stream = _open_output(run, output)
    log.info("listening at %d Hz", stream_rate)
    cues = 0
    for heard in _results(decoder, blocks):
        lines = list(_lines(heard, style, cues + 1))
        cues += lines.count("")
        run.tally.done += heard.is_final
        with explain_write_errors(output or "standard output"):
            stream.write("".join(f"{line}\n" for line in lines).encode())
            stream.flush()
    if not run.tally.done:
        log.warning("no speech was heard; check the microphone, or lower search.speech_db")
    options.finish(run.tally, output)


def _open_sound(run: ExitStack, path: str, rate: int | None) -> tuple[int, Iterable["Array"]]:
    """A file may be in any format, and is read as fast as it can be."""
    from hmmkit.corpus.sound import checked_blocks
    from hmmkit.formats.sound.audio import AudioFile
    from hmmkit.formats.sound.audio_pipe import AudioPipe

    name = display_name(path)
    if path == "-" and sys.stdin.isatty():
        raise click.UsageError("--live reads sound from a pipe, such as `arecord -f S16_LE |`.")
    if path != "-" and Path(path).is_dir():
        raise HmmkitError(f"{path}: is a folder; --live takes one stream, so drop it")
    sound: AudioFile | AudioPipe
    if path != "-" and rate is None and Path(path).is_file():
        sound = run.enter_context(AudioFile(path))
    else:
        stream = sys.stdin.buffer if path == "-" else run.enter_context(Path(path).open("rb"))  # noqa: SIM115
        sound = AudioPipe(stream, name, rate)  # type: ignore[arg-type]
    if rate not in (None, sound.rate):
        log.warning("%s: its WAV header says %d Hz, which overrules --rate", name, sound.rate)
    return sound.rate, checked_blocks(name, sound.blocks())


def _open_output(run: ExitStack, path: str | None) -> IO[bytes]:
    """Unlike other results it is written in place, so that it can be read while it grows."""
    if path in (None, "-"):
        return sys.stdout.buffer
    with explain_write_errors(path):
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        return run.enter_context(Path(path).open("wb"))


def _results(decoder: "LiveDecoder", blocks: Iterable["Array"]) -> Iterator["Heard"]:
    """Ctrl-C ends the stream. It is how a microphone is turned off, and so is no error."""
    try:
        for block in blocks:
            with _interrupts_deferred():
                yield from decoder.feed(block)
    except KeyboardInterrupt:
        pass
    yield from decoder.finish()


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """So that Ctrl-C never leaves an utterance half decoded."""
    if threading.current_thread() is not threading.main_thread():  # which alone gets signals
        yield
        return
    received: list[int] = []
    usual = signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
    if received and usual != signal.SIG_IGN:
        raise KeyboardInterrupt


def _lines(heard: "Heard", style: str, first_cue: int) -> Iterable[str]:
    from hmmkit.formats.annotations.ctm import format_ctm
    from hmmkit.formats.annotations.subtitles import cues_of, format_srt

    id, (best, *others) = f"live-{heard.number:04}", heard.hypotheses
    if style == "ctm":
        return format_ctm("live", best.times, "1")
    if style == "srt":
        return format_srt(cues_of(best.times), first_cue)
    if style != "json":
        return text_lines([(id, heard.hypotheses)], style)
    document = {"id": id, "final": heard.is_final, **as_json(best)}
    document |= {"start": heard.start, "end": heard.end, "decided": heard.decided}
    if others:
        document["alternatives"] = list(map(as_json, others))
    return [json.dumps(options.finite(document), ensure_ascii=False)]
