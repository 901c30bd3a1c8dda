"""`hmmkit dp-decode --live`: reads a stream, and writes each result at once."""

import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

import click

from hmmkit._api.recognition import Language, Recognizer
from hmmkit._api.request import Run
from hmmkit.arrays import Array
from hmmkit.cli import options
from hmmkit.corpus.sound import checked_blocks
from hmmkit.decoding.live import LiveDecoder, StreamResult
from hmmkit.errors import HmmkitError
from hmmkit.formats.output import explain_write_errors, format_json
from hmmkit.formats.sound.audio import AudioFile
from hmmkit.formats.sound.audio_pipe import AudioPipe
from hmmkit.formats.text import display_name
from hmmkit.reporting import Tally, log
from hmmkit.search.results import decoded
from hmmkit.writers.table import WRITERS, hypothesis_json


def decode_live(
    run: Run,
    recognizer: Recognizer,
    language: Language,
    source: str,
    rate: int | None,
    style: str,
    output: str | None,
) -> None:
    """Decodes the stream `source` to its end. `style` is text, ranked, json, ctm or srt."""
    make_decoder = recognizer.live(language, confidences=style in ("json", "ctm"))
    stream_rate, blocks = _open_sound(run, source, rate)
    decoder = make_decoder(stream_rate, style == "json")
    stream = _open_output(run, output)
    log.info("listening at %d Hz", stream_rate)
    for line in _lines(_counted(_results(decoder, blocks), run.tally), style):
        with explain_write_errors(output or "standard output"):
            stream.write(f"{line}\n".encode())
            stream.flush()
    if not run.tally.done:
        log.warning("no speech was heard; check the microphone, or lower search.speech_db")
    options.finish(run.tally, output)


def _open_sound(run: ExitStack, path: str, rate: int | None) -> tuple[int, Iterable[Array]]:
    """The rate and blocks of a pipe, or of a file in any format, read as fast as it can be."""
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
    """The stream to write to. A file is written in place, so that it can be read as it grows."""
    if path in (None, "-"):
        return sys.stdout.buffer
    with explain_write_errors(path):
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        return run.enter_context(Path(path).open("wb"))


def _results(decoder: LiveDecoder, blocks: Iterable[Array]) -> Iterator[StreamResult]:
    """The results until the stream ends, or until Ctrl-C, which turns a microphone off."""
    try:
        for block in blocks:
            with _interrupts_deferred():
                yield from decoder.feed(block)
    except KeyboardInterrupt:
        pass
    yield from decoder.finish()


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Holds Ctrl-C back, so that it never leaves an utterance half decoded."""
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


def _counted(results: Iterable[StreamResult], tally: Tally) -> Iterator[StreamResult]:
    for each in results:
        tally.done += each.is_final
        yield each


def _lines(results: Iterable[StreamResult], style: str) -> Iterable[str]:
    if style == "json":
        return map(_json_line, results)
    # In a CTM the times count from the start of the stream, which is one recording.
    named = (("live" if style == "ctm" else _id(x), decoded(x.hypotheses)) for x in results)
    return WRITERS[style].lines(named, None)


def _json_line(result: StreamResult) -> str:
    best, *others = map(hypothesis_json, result.hypotheses)
    document = {"id": _id(result), "final": result.is_final, **best}
    document |= {"start": result.start, "end": result.end, "decided": result.decided}
    return format_json(document | ({"alternatives": others} if others else {}))


def _id(result: StreamResult) -> str:
    return f"live-{result.number:04}"
