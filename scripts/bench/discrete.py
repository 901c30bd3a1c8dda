"""Isolated digits beside hmmlearn: a discrete Baum-Welch pass, and the whole default job."""

import json
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from scripts.bench.harness import Bench, Job, Measurement

CODEWORDS, DISCRETE_STATES, DISCRETE_PASSES = 256, 10, 10
GAUSSIAN_STATES, GAUSSIAN_PASSES = 8, 15
FLOOR = 1e-5
PARTS = ("train", "test")

Examples = list[tuple[str, Any]]  # a word, and its observations [frame, value]


def label_digits(bench: Bench) -> list[object]:
    """For training and test: the transcripts, and a file of PWLR labels."""
    train, test = (bench.corpus(f"fsdd/{part}") for part in PARTS)
    if not (bench.folder / "test.labels").exists():
        bench.hmmkit("vq-train", train, "--codebooks", "pwlr", "--sizes", CODEWORDS, "-o", "pwlr")
        bench.hmmkit("label", train, "--codebook", "pwlr", "-o", "train.labels")
        bench.hmmkit("label", test, "--codebook", "pwlr", "-o", "test.labels")
    return [[train / "text", "train.labels"], [test / "text", "test.labels"]]


def our_pass(train: list[str], test: list[str]) -> tuple[float, str]:
    from hmmkit.decoding.isolated import recognize
    from hmmkit.parallel.workers import Workers
    from hmmkit.reporting import Tally
    from hmmkit.settings import Settings
    from hmmkit.settings.acoustic import AcousticSettings
    from hmmkit.training.data import prepare_new
    from hmmkit.training.steps import Trainer

    hmm = AcousticSettings(states=DISCRETE_STATES, exits=False, training_beam=0, floor=FLOOR)
    settings, workers, tally = Settings(hmm=hmm), Workers(1), Tally()
    prepared = prepare_new(_labelled(*train), settings, workers, tally, None, None, ())
    trainer = Trainer(prepared, workers, tally)
    trainer.start()
    start = time.perf_counter()
    for _ in range(DISCRETE_PASSES):
        trainer.baum_welch()
    seconds = (time.perf_counter() - start) / DISCRETE_PASSES
    said = {each.id: each.words for each in _labelled(*test)}
    results = recognize(_labelled(*test), trainer.model, settings.search, workers, tally)
    right = sum(found[0].words == said[id] for id, found in results if found)
    return seconds, _accuracy(right / len(said))


def hmmlearn_pass(train: list[str], test: list[str]) -> tuple[float, str]:
    import numpy as np
    from hmmlearn.hmm import CategoricalHMM  # type: ignore[import-untyped, unused-ignore]

    def new_model(pieces: list[Any]) -> Any:
        model = CategoricalHMM(
            DISCRETE_STATES,
            n_features=CODEWORDS,
            implementation="scaling",
            params="te",
            **_peer_options(DISCRETE_PASSES),
        )
        counts = np.array([np.bincount(piece[:, 0], minlength=CODEWORDS) for piece in pieces])
        model.emissionprob_ = _floored(counts)
        return model

    training, tests = (
        [(each.words[0], each.source.symbols[:, 0]) for each in _labelled(*part)]
        for part in (train, test)
    )
    models, seconds = _fit_words(training, DISCRETE_STATES, new_model)
    for model in models.values():
        model.emissionprob_ = _floored(model.emissionprob_)
    return seconds / DISCRETE_PASSES, _peer_accuracy(models, tests)


def hmmlearn_gaussians(train: str, test: str) -> tuple[float, str]:
    """Only `fit` is timed. The features are ours, and its start is from even cuts as ours is."""
    import numpy as np
    from hmmlearn.hmm import GaussianHMM  # type: ignore[import-untyped, unused-ignore]

    from hmmkit.corpus.loading import load_utterances
    from hmmkit.frontend.extraction import extract_shard
    from hmmkit.settings.features import FeatureSettings

    def new_model(pieces: list[Any]) -> Any:
        model = GaussianHMM(GAUSSIAN_STATES, "diag", params="tmc", **_peer_options(GAUSSIAN_PASSES))
        model.means_ = np.array([piece.mean(axis=0) for piece in pieces])
        model.covars_ = np.array([piece.var(axis=0) for piece in pieces])
        return model

    def examples(data: str) -> Examples:
        shard = extract_shard(load_utterances([data], need_text=True), FeatureSettings())
        return [(each.words[0], frames.astype(float)) for each, frames in shard if each.words]

    models, seconds = _fit_words(examples(train), GAUSSIAN_STATES, new_model)
    return seconds, _peer_accuracy(models, examples(test))


def whole_job(bench: Bench) -> Measurement:
    train, test = (bench.corpus(f"fsdd/{part}") for part in PARTS)
    trained = bench.hmmkit("hmm-train", train, "-o", "digits")
    recognised = bench.hmmkit("hmm-recognize", test, "--model", "digits")
    scored = bench.hmmkit("score", test / "text", "-", "--json", input=recognised.output)
    return (trained + recognised + scored).noting(_accuracy(1 - json.loads(scored.output)["wer"]))


def peer_pass(bench: Bench) -> Measurement:
    bench.require_package("hmmlearn")
    return bench.function(hmmlearn_pass, *label_digits(bench))


def peer_training(bench: Bench) -> Measurement:
    bench.require_package("hmmlearn")
    return bench.function(hmmlearn_gaussians, *(bench.corpus(f"fsdd/{part}") for part in PARTS))


def _labelled(text: str, labels: str) -> Sequence[Any]:
    from hmmkit.corpus.loading import load_utterances

    return load_utterances([text], labels=labels, need_text=True)


def _peer_options(passes: int) -> dict[str, Any]:
    return {"n_iter": passes, "tol": float("-inf"), "init_params": ""}


def _fit_words(
    examples: Examples, states: int, new_model: Callable[[list[Any]], Any]
) -> tuple[dict[str, Any], float]:
    """A left-to-right model for each word, and the seconds spent in `fit`.

    `new_model` gets each state's frames, from cutting every token evenly.
    """
    import numpy as np

    by_word, models, seconds = defaultdict(list), {}, 0.0
    for word, frames in examples:
        by_word[word].append(frames)
    for word, tokens in by_word.items():
        cuts = zip(*(np.array_split(token, states) for token in tokens), strict=True)
        model = models[word] = new_model([np.concatenate(pieces) for pieces in cuts])
        frames, lengths = np.concatenate(tokens), [len(token) for token in tokens]
        leave = states / np.mean(lengths)
        model.startprob_ = np.eye(states)[0]
        model.transmat_ = (1 - leave) * np.eye(states) + leave * np.eye(states, k=1)
        model.transmat_[-1, -1] = 1
        start = time.perf_counter()
        model.fit(frames, lengths)
        seconds += time.perf_counter() - start
    return models, seconds


def _floored(counts: Any) -> Any:
    shares = (counts / counts.sum(axis=1, keepdims=True)).clip(FLOOR)
    return shares / shares.sum(axis=1, keepdims=True)


def _peer_accuracy(models: dict[str, Any], examples: Examples) -> str:
    def best(frames: Any) -> str:
        return max(models, key=lambda word: models[word].score(frames))

    return _accuracy(sum(best(frames) == word for word, frames in examples) / len(examples))


def _accuracy(share: float) -> str:
    return f"{100 * share:.1f} % right"


JOBS = [
    Job(
        "baum-welch",
        f"A Baum-Welch pass on FSDD's labels, {DISCRETE_STATES} states a digit",
        lambda bench: bench.function(our_pass, *label_digits(bench)),
        "hmmlearn CategoricalHMM",
        peer_pass,
    ),
    Job(
        "digits",
        "FSDD from WAV files to score, default settings",
        whole_job,
        "hmmlearn GaussianHMM, training alone",
        peer_training,
        rounds=2,
    ),
]
