"""Puts each claim of the HMnet report to the test on one corpus."""

from collections.abc import Sequence

import numpy as np

from scripts.reports.hmnet import claims
from scripts.reports.hmnet.designs import BHATTACHARYYA, MIX, NODE, PATH, SAME, TRIPHONE, System
from scripts.reports.hmnet.experiments import Accuracy, Experiment, TextScore
from scripts.reports.page import Page
from scripts.reports.verdicts import Claim, Sample, mean_of, percent

PARTS = 10


def log_perplexity(scores: Sequence[TextScore]) -> Sample:
    """By disjoint parts of a text, averaged over `scores`.

    Parts can be paired where sentences cannot: between two texts, or two nets that find different
    pauses. A longer part counts for more, so that the mean is the figure of the whole text.
    """
    values = []
    for score in scores:
        part, whole = np.arange(len(score.tokens)) % PARTS, np.log(score.perplexity)
        costs, tokens = np.bincount(part, -score.log_likelihoods), np.bincount(part, score.tokens)
        values.append(whole + (costs - whole * tokens) / tokens.mean())
    return mean_of(np.mean(values, axis=0))


def gain(better: Accuracy, worse: Accuracy) -> Sample:
    return percent(worse.errors - better.errors, better.phones)


def judge_connections(page: Page, experiments: Sequence[Experiment]) -> None:
    for claim in (claims.TRIPHONES_BEAT_SAME, claims.PATH_BEATS_SAME, claims.TRIPHONES_BEAT_PATH):
        for each in experiments:
            found = {m: each.accuracy(System(m, each.design.first)) for m in claim.names}
            samples = {m: percent(a.phones - a.errors, a.phones) for m, a in found.items()}
            claim.judge(page, each.design.name, samples)


def judge_overfitting(page: Page, experiments: Sequence[Experiment]) -> None:
    for claim, method in ((claims.PHONES_GENERALISE, SAME), (claims.PATHS_OVERFIT, PATH)):
        for each in experiments:
            samples = {
                name: log_perplexity([each.text_score(System(method, each.design.first), part)])
                for name, part in (("training", "fit"), ("test", "test"))
            }
            claim.judge(page, each.design.name, samples)


def judge_class_perplexities(page: Page, experiments: Sequence[Experiment]) -> None:
    for claim in (claims.NODE_LOWERS, claims.BHATTACHARYYA_LOWERS, claims.NODE_LOWERS_MORE):
        for each in experiments:
            _judge_perplexities(page, claim, each, each.design.from_first(each.design.small))


def judge_class_accuracies(page: Page, experiments: Sequence[Experiment]) -> None:
    for claim, *methods in [
        (claims.NODE_BEATS_PATH, NODE, PATH),
        (claims.BHATTACHARYYA_AS_PATH, BHATTACHARYYA, PATH),
        (claims.NODE_BEATS_BHATTACHARYYA, NODE, BHATTACHARYYA),
        (claims.TRIPHONES_BEAT_NODE, TRIPHONE, NODE),
    ]:
        for each in experiments:
            _judge_gain(page, claim, each, *(each.best(m, each.design.small) for m in methods))
    for each in experiments:
        sizes = each.design.small[-1], each.design.small[0]
        _judge_gain(page, claims.SPLITTING_HELPS, each, *each.systems(PATH, sizes))


def judge_mix_perplexities(page: Page, experiments: Sequence[Experiment]) -> None:
    for each in experiments:
        samples = {}
        for name, method in (("SSS-free", PATH), ("SSS-mix", MIX)):
            nets = map(each.paths_by_phone, each.systems(method, each.design.large))
            paths = np.mean([[net[phone] for phone in sorted(net)] for net in nets], axis=0)
            samples[name] = Sample(paths, np.ones(len(paths)), scale=len(paths))  # their sum
        claims.MIX_HAS_FEWER_PATHS.judge(page, each.design.name, samples, "A pair is a phone.")
    for each in experiments:
        _judge_perplexities(page, claims.MIX_LOWERS, each, each.design.large)


def judge_mix_accuracies(page: Page, experiments: Sequence[Experiment]) -> None:
    for claim, rival in ((claims.MIX_BEATS_PATH, PATH), (claims.MIX_BEATS_TRIPHONES, TRIPHONE)):
        for each in experiments:
            sizes = each.design.triphones if rival == TRIPHONE else each.design.sizes
            _judge_gain(
                page, claim, each, each.best(MIX, each.design.large), each.best(rival, sizes)
            )


def _judge_perplexities(page: Page, claim: Claim, each: Experiment, sizes: Sequence[int]) -> None:
    samples = {
        name: log_perplexity([each.text_score(system) for system in each.systems(method, sizes)])
        for method, name in claims.NAMES.items()
        if name in claim.names
    }
    claim.judge(page, each.design.name, samples)


def _judge_gain(page: Page, claim: Claim, each: Experiment, better: System, worse: System) -> None:
    remark = " against ".join(
        f"{each.accuracy(system).percent:.2f} % at {system.states:,} states"
        for system in (better, worse)
    )
    samples = {"gain": gain(each.accuracy(better), each.accuracy(worse))}
    claim.judge(page, each.design.name, samples, f"We have {remark}.")
