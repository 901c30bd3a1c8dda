"""Language models: EM beside hmmlearn, n-grams beside IRSTLM, and growth with text and threads."""

import os
import shutil
import sys
import time
from functools import partial
from itertools import islice
from pathlib import Path

from hmmkit.formats.output import write_lines
from hmmkit.formats.text import read_text
from scripts.bench.harness import Bench, Job, Measurement, Missing

PASSES = 200  # of the whole command: END_ITERATION in the original header
NGRAM = ("--order", 5)
LARGE_HMM = ("--states", 2048, "--iterations", 30)
SMALL_HMM = ("--states", 16, "--iterations", 10)


def odd_sentences(bench: Bench) -> Path:
    lines = read_text(bench.corpus("tanaka/train.ja")).splitlines()
    write_lines(bench.folder / "odd4000", lines[:8000:2])
    return bench.folder / "odd4000"


def our_pass(path: str, states: int) -> float:
    import numpy as np

    from hmmkit.corpus.sentences import read_sentences
    from hmmkit.corpus.vocabulary import Vocabulary, choose_words
    from hmmkit.hmm.training import reestimate
    from hmmkit.lm.ergodic import ErgodicModel
    from hmmkit.lm.hidden import expected_counts
    from hmmkit.parallel.workers import Workers

    text = read_sentences(path)
    vocabulary = Vocabulary(choose_words(text))
    model = ErgodicModel.random(vocabulary, states, np.random.default_rng(0))
    shards, update = (
        [model.steps(vocabulary.encode(text))],
        partial(ErgodicModel.updated, discount=0),
    )
    start = time.perf_counter()
    for _ in islice(reestimate(Workers(1), shards, model, expected_counts, update), 20):
        pass
    return (time.perf_counter() - start) / 20


def hmmlearn_pass(path: str, states: int, passes: int = 20) -> float:
    import numpy as np
    from hmmlearn.hmm import CategoricalHMM  # type: ignore[import-untyped, unused-ignore]

    rows = [line.split() for line in Path(path).read_text("utf-8").splitlines()]
    symbols = np.unique([word for row in rows for word in row], return_inverse=True)[1]
    model = CategoricalHMM(
        states, n_iter=passes, tol=-np.inf, implementation="scaling", random_state=0
    )
    start = time.perf_counter()
    model.fit(symbols[:, None], [len(row) for row in rows])
    return (time.perf_counter() - start) / model.monitor_.iter


def em_job(states: int) -> Job:
    def peer(bench: Bench) -> Measurement:
        bench.require_package("hmmlearn")
        return bench.function(hmmlearn_pass, odd_sentences(bench), states)

    return Job(
        f"ergodic-{states}",
        f"An EM pass, {states} states, 4,000 sentences",
        lambda bench: bench.function(our_pass, odd_sentences(bench), states),
        "hmmlearn",
        peer,
    )


def our_command(bench: Bench) -> Measurement:
    flags = ["-c", "ergodic-1992", "--iterations", PASSES, "--set", "end_condition=0"]
    return bench.hmmkit("lm-train", odd_sentences(bench), *flags, "-o", "whole")


def hmmlearn_command(bench: Bench) -> Measurement:
    bench.require_package("hmmlearn")
    code = f"from {__name__} import hmmlearn_pass as run; run('odd4000', 8, {PASSES})"
    odd_sentences(bench)
    return bench.command(sys.executable, "-c", code)


def train(flags: tuple[object, ...], bench: Bench, *, times: int = 1) -> Measurement:
    """On the 40,000 sentences, `times` over."""
    text = bench.folder / f"train-{times}"
    write_lines(text, read_text(bench.corpus("tanaka/train.ja")).splitlines() * times)
    return bench.hmmkit("lm-train", text, *flags, "-o", "model")


def our_arpa(bench: Bench) -> Measurement:
    text = bench.corpus("tanaka/train.ja")
    return bench.hmmkit("lm-train", text, *NGRAM, "-o", "ours.arpa")


def irstlm_arpa(bench: Bench) -> Measurement:
    # Debian keeps its programs off the PATH.
    places = os.pathsep.join([os.environ.get("PATH", ""), "/usr/lib/irstlm/bin"])
    if (program := shutil.which("tlm", path=places)) is None:
        raise Missing("IRSTLM's tlm is not on PATH")
    lines = read_text(bench.corpus("tanaka/train.ja")).splitlines()
    write_lines(bench.folder / "marked", (f"<s> {line} </s>" for line in lines))
    flags = ["-tr=marked", "-n=5", "-lm=ikn", "-ps=no", "-o=peer.arpa"]
    return bench.command(program, *flags)


def growth_job(name: str, title: str, flags: tuple[object, ...]) -> Job:
    tenfold, once = partial(train, flags, times=10), partial(train, flags)
    title = f"{title}, 400,000 sentences (40,000 repeated)"
    return Job(name, title, tenfold, "ours on 40,000", once, rounds=2)


JOBS = [
    em_job(8),
    em_job(16),
    Job(
        "lm-train",
        f"lm-train, 8 states, {PASSES} iterations, whole process",
        our_command,
        "hmmlearn",
        hmmlearn_command,
        rounds=2,
    ),
    Job("ngram", "5-gram of 40,000 sentences, to ARPA", our_arpa, "IRSTLM tlm", irstlm_arpa),
    growth_job("ngram-growth", "5-gram", NGRAM),
    growth_job("ergodic-growth", "16 states, 10 iterations", SMALL_HMM),
    Job(
        "lm-threads",
        "2,048 states, 40,000 sentences, 30 iterations",
        partial(train, LARGE_HMM),
        "ours on one thread",
        lambda bench: train(LARGE_HMM, Bench(bench.folder, 1)),
        threads=2,
        rounds=2,
    ),
]
