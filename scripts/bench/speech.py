"""What the benchmarks of acoustic models share: data folders, models trained once, error rates."""

import json
import time
from collections.abc import Iterable
from pathlib import Path

from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.utterance import Recording, Utterance
from hmmkit.formats.output import write_lines
from scripts.bench.harness import Bench, Measurement


def sounds_of(*data: Path) -> dict[str, str]:
    """The file of each utterance."""
    utterances = load_utterances(data)
    return {u.id: u.source.path for u in utterances if isinstance(u.source, Recording)}


def write_data(folder: Path, utterances: Iterable[Utterance]) -> Path:
    rows = [(u, u.source.path) for u in utterances if isinstance(u.source, Recording)]
    write_lines(folder / "wav.scp", (f"{u.id} {path}" for u, path in rows))
    write_lines(folder / "text", (" ".join([u.id, *(u.words or ())]) for u, _ in rows))
    write_lines(folder / "utt2spk", (f"{u.id} {u.speaker or u.id}" for u, _ in rows))
    return folder


def train(bench: Bench, corpus: str, name: str, *flags: object) -> Measurement:
    data, lexicon = bench.corpus(f"{corpus}/train"), bench.corpus(f"{corpus}/lexicon.txt")
    return bench.hmmkit("hmm-train", data, "--lexicon", lexicon, *flags, "-o", name)


def model(bench: Bench, corpus: str, name: str, *flags: object) -> str:
    """Trains it, unless an earlier job has."""
    if not (bench.folder / name).exists():
        train(Bench(bench.folder, 2), corpus, name, *flags)
    return name


def bigram(bench: Bench, corpus: str) -> str:
    text = bench.corpus(f"{corpus}/train.txt")
    bench.hmmkit("lm-train", text, "--kind", "ngram", "--order", 2, "-o", f"{corpus}.bigram")
    return f"{corpus}.bigram"


def scored(bench: Bench, run: Measurement, data: Path, hypotheses: str = "-") -> Measurement:
    """With its error rate as the note. The hypotheses are what it printed, or a file's."""
    call = "score", data / "text", hypotheses, "--ignore", "pau", "--json"
    result = json.loads(bench.hmmkit(*call, input=run.output).output)
    return run.noting(f"{100 * result['wer']:.1f} % errors")


def real_time(data: Path) -> Measurement:
    import soundfile

    return Measurement(sum(soundfile.info(path).duration for path in sounds_of(data).values()), 0)


def time_pass(data: str, folder: str) -> float:
    """The quickest of four Baum-Welch passes; the first also builds the graphs."""
    from hmmkit.acoustic.storage import load_model
    from hmmkit.parallel.workers import Workers
    from hmmkit.reporting import Tally
    from hmmkit.training.data import prepare_further
    from hmmkit.training.steps import Trainer

    start, workers, tally, seconds = load_model(folder), Workers(1), Tally(), []
    prepared = prepare_further(load_utterances([data]), start.settings, workers, tally, None, start)
    trainer = Trainer(prepared, workers, tally)
    for _ in range(4):
        began = time.perf_counter()
        trainer.baum_welch()
        seconds.append(time.perf_counter() - began)
    return min(seconds)
