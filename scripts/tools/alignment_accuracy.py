"""The figures for alignment in docs/accuracy.md. `make bench` has those of speed and memory.

python -m scripts.tools.alignment_accuracy gaps DEV --model MODEL
python -m scripts.tools.alignment_accuracy texts DATA --seconds 30 [--model MODEL]
python -m scripts.tools.alignment_accuracy boundaries TIMIT --model MODEL
python -m scripts.tools.alignment_accuracy chapters TRAIN TEST --lexicon FILE
"""

import logging
import time
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import islice
from logging.handlers import BufferingHandler
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import click
import numpy as np
import soundfile

import hmmkit
from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.sound import read_samples
from hmmkit.corpus.utterance import Utterance

RATE = 16_000
RECORDING_SECONDS = 300
TOLERANCE = 0.1  # seconds
LONG_GAP = 2.0
FAULTS = ("clean", "preface", "gap", "unspoken", "replaced", "excerpt", "long text")


class Sentence(NamedTuple):
    id: str
    words: tuple[str, ...]
    sound: np.ndarray
    is_spoken: bool = True
    is_written: bool = True


def recordings(
    utterances: Sequence[Utterance], seconds: float = RECORDING_SECONDS
) -> Iterator[list[Sentence]]:
    """Sentences in id order, so many seconds at a time."""
    sentences: list[Sentence] = []
    for each in sorted(utterances, key=lambda each: each.id):
        sentences.append(Sentence(each.id, each.words or (), read_samples(each, RATE).values))
        if sum(len(each.sound) for each in sentences) >= seconds * RATE:
            yield sentences
            sentences = []
    if sum(len(each.sound) for each in sentences) >= seconds * RATE / 2:
        yield sentences


def with_fault(sentences: list[Sentence], fault: str) -> list[Sentence]:
    count = len(sentences)
    third, half = count // 3, count // 2
    outside = [*range(third), *range(2 * third, count)]
    unwritten, unspoken = {
        "clean": ([], []),
        "preface": ([*range(5)], []),
        "gap": ([third, *range(half, half + 4), count - 1], []),
        "unspoken": ([], [0, third, *range(half, half + 4), count - 1]),
        "replaced": ([0, half, half + 1], [1, half + 2, half + 3]),
        "excerpt": (outside, []),
        "long text": ([], outside),
    }[fault]
    return [
        each._replace(is_written=n not in unwritten, is_spoken=n not in unspoken)
        for n, each in enumerate(sentences)
    ]


def write_recording(path: Path, sentences: list[Sentence]) -> None:
    sound = np.concatenate([each.sound for each in sentences if each.is_spoken])
    soundfile.write(path.with_suffix(".wav"), sound, RATE)
    text = "\n".join(" ".join(each.words) for each in sentences if each.is_written)
    path.with_suffix(".txt").write_text(text, encoding="utf-8")


def judge(
    sentences: list[Sentence], truth: hmmkit.Results[hmmkit.Alignment], found: hmmkit.Alignment
) -> np.ndarray:
    """Words in place, words, long gaps reported, long gaps, and reports where there is no gap."""
    expected, gaps, now = [], [], 0.0
    for each in sentences:
        words = truth[each.id].words
        start, end = now + words[0].start, now + words[-1].end
        if each.is_spoken and each.is_written:
            expected += [(word.label, now + word.start, now + word.end) for word in words]
        elif each.is_spoken:
            gaps.append((start, end, end - start, found.untranscribed, ""))
        else:
            gaps.append((now, now, end - start, found.unspoken, " ".join(each.words[2:-2])))
        now += len(each.sound) / RATE * each.is_spoken
    labels = [each[0] for each in expected], [each.label for each in found.words]
    in_place = sum(
        max(abs(word.start - start), abs(word.end - end)) <= TOLERANCE + 1e-6
        for a, b, size in SequenceMatcher(None, *labels, autojunk=False).get_matching_blocks()
        for (_, start, end), word in zip(expected[a : a + size], found.words[b:], strict=False)
    )
    long = [gap for gap in gaps if gap[2] > LONG_GAP]
    reported = sum(
        any(text in each.label for each in own)
        if start == end
        else sum(max(min(end, e.end) - max(start, e.start), 0) for e in own) > seconds / 2
        for start, end, seconds, own, text in long
    )
    false = sum(
        not any(
            each.start < end + LONG_GAP and each.end > start - LONG_GAP for start, end, *_ in gaps
        )
        for each in found.untranscribed + found.unspoken
    )
    return np.array([in_place, len(expected), reported, len(long), false])


@click.group()
def main() -> None:
    logging.getLogger("hmmkit").setLevel(logging.ERROR)


@main.command()
@click.argument("data")
@click.option("--model", required=True)
@click.option("--lexicon")
@click.option("--fault", "faults", type=click.Choice(FAULTS), multiple=True, default=FAULTS)
@click.option("--recording", "numbers", type=int, multiple=True, help="Only these, from 0.")
def gaps(data: str, model: str, lexicon: str | None, faults: list[str], numbers: list[int]) -> None:
    """Joins the sentences of DATA, spoils their transcripts, and compares with each alone."""
    loaded = hmmkit.load(model)
    wholes = list(recordings(load_utterances([data])))
    numbers = numbers or list(range(len(wholes)))
    ids = {each.id for number in numbers for each in wholes[number]}
    truth = loaded.align([u for u in hmmkit.read(data) if u.id in ids], lexicon=lexicon, jobs=1)
    flagged = sum(bool(each.untranscribed or each.unspoken) for each in truth.values())
    print(f"{flagged} of the {len(truth)} sentences get a gap when aligned alone")
    for fault in faults:
        spoilt = {f"r{n}": with_fault(wholes[n], fault) for n in numbers}
        with TemporaryDirectory() as folder:
            for name, sentences in spoilt.items():
                write_recording(Path(folder, name), sentences)
            found = loaded.align(folder, lexicon=lexicon, jobs=1)
        counts = np.sum([judge(spoilt[name], truth, found[name]) for name in spoilt], axis=0)
        right, words, reported, long, false = counts
        print(
            f"{fault}: {100 * right / words:.1f} % of {words} words in place; {reported} of {long} "
            f"sentences over 2 s reported; {false} false reports",
            flush=True,
        )


@main.command()
@click.argument("data", nargs=-1)
@click.option("--model")
@click.option("--lexicon")
@click.option("--seconds", default=30.0, help="The least length of a recording.")
@click.option("--count", default=6)
@click.option("--noise", default=100.0, help="The ratio of speech to white noise, in dB.")
def texts(
    data: list[str],
    model: str | None,
    lexicon: str | None,
    seconds: float,
    count: int,
    noise: float,
) -> None:
    """Joins sentences, and aligns each recording alone with its own text and with another's."""
    wholes = list(islice(recordings(load_utterances(data), seconds), count))
    loaded, rng = model and hmmkit.load(model), np.random.default_rng(0)
    log, warnings = logging.getLogger("hmmkit"), BufferingHandler(capacity=10_000)
    log.handlers, log.propagate = [warnings], False
    log.setLevel(logging.WARNING)
    for kind, shift in (("right", 0), ("wrong", 1)):
        warned, matches = 0, []
        for number, whole in enumerate(wholes):
            sound = np.concatenate([each.sound for each in whole])
            sound = sound + rng.normal(size=len(sound)) * sound.std() / 10 ** (noise / 20)
            words = tuple(word for each in wholes[number - shift] for word in each.words)
            warnings.flush()
            with TemporaryDirectory() as folder:
                write_recording(Path(folder, "talk"), [Sentence("talk", words, sound / 2)])
                found = hmmkit.align(folder, model=loaded, lexicon=lexicon, jobs=1)
            blames = (each.getMessage().startswith("talk: ") for each in warnings.buffer)
            warned += bool(found.failed) or any(blames)
            matches += [each.match for each in found.values()]
        print(f"{kind}: {warned} of {len(wholes)} warned of or refused; matches {matches}")


@main.command()
@click.argument("timit", type=Path)
@click.option("--model", required=True)
def boundaries(timit: Path, model: str) -> None:
    """TIMIT has a folder for each speaker, and lexicon.txt, words.ctm and phones.ctm."""
    lexicon, start = timit / "lexicon.txt", time.process_time()
    own = hmmkit.train(timit, lexicon=lexicon, jobs=1)
    print(f"training took {time.process_time() - start:.1f} processor seconds")
    for name, each in (("trained on the sample", own), (model, hmmkit.load(model))):
        for refine in ("off", "on"):
            start = time.process_time()
            found = each.align(timit, lexicon=lexicon, settings={"refine": refine}, jobs=1)
            print(f"{name}, refine {refine}: {time.process_time() - start:.1f} s")
            for regions in (("dr1", "dr5"), ("dr3", "dr7"), ("dr",)):
                part = {id: found[id] for id in found if id.startswith(regions)}
                cells = []
                for tier in ("words", "phones"):
                    scored = hmmkit.score(timit / f"{tier}.ctm", part, boundaries=True, tier=tier)
                    shares = (100 * (scored.boundaries or {})[f"within_{n}ms"] for n in (10, 20))
                    cells.append("{} {:.1f}, {:.1f} %".format(tier, *shares))
                print(f"  {' '.join(regions)}: within 10, 20 ms: {'; '.join(cells)}", flush=True)


@main.command()
@click.argument("train")
@click.argument("test")
@click.option("--lexicon")
@click.option("--count", default=6, help="Chapters of five minutes.")
def chapters(train: str, test: str, lexicon: str | None, count: int) -> None:
    """Trains on sentences, and on the same joined into chapters with faults. Compares on TEST."""
    wholes = [
        each for each, _ in zip(recordings(load_utterances([train])), range(count), strict=False)
    ]
    results = []
    with TemporaryDirectory() as folder:
        for kind in ("sentences", "chapters"):
            Path(folder, kind).mkdir()
        for number, whole in enumerate(wholes):
            spoilt = with_fault(whole, FAULTS[1 + number % 4])
            write_recording(Path(folder, "chapters", f"c{number}"), spoilt)
            for each in spoilt:
                if each.is_spoken and each.is_written:
                    write_recording(Path(folder, "sentences", each.id), [each])
        for kind in ("sentences", "chapters"):
            start = time.process_time()
            model = hmmkit.train(Path(folder, kind), lexicon=lexicon, jobs=1)
            seconds = time.process_time() - start
            results.append(model.align(test, lexicon=lexicon, jobs=1))
            print(f"{kind}: training took {seconds:.0f} processor seconds")
    agreement = hmmkit.score(*results, boundaries=True).boundaries or {}
    print(f"{100 * agreement['within_50ms']:.1f} % of their boundaries agree within 50 ms")


if __name__ == "__main__":
    main()
