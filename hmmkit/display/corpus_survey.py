"""Reads all of a corpus, to find what is wrong with it and to say what it holds."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hmmkit.corpus.segments import cut_at_turns
from hmmkit.corpus.shards import make_shards
from hmmkit.corpus.sound import Sound, SoundOpener, holds_features, read_features
from hmmkit.corpus.speakers import speakers_of_turns
from hmmkit.corpus.utterance import Labels, Utterance, Utterances
from hmmkit.errors import HmmkitError, some_of
from hmmkit.frontend.layout import frame_seconds, window_seconds
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally, progress
from hmmkit.settings.features import FeatureSettings

_CLIPPED_LEVEL = 0.99  # of full scale; 8-bit sound tops out at 127/128
_CLIPPED_SHARE = 0.001  # of the samples


class Measured(NamedTuple):
    seconds: float
    form: str  # such as `16000 Hz, mono`
    remark: str = ""  # why it deserves a look, though it can be used


@dataclass(frozen=True)
class Survey:
    utterances: Utterances
    measured: dict[str, Measured]  # those that could be read
    failed: dict[str, str]

    def word_counts(self) -> Counter[str]:
        """The count of each word as training sees it: `One.` and `one` are the same."""
        written = [word for utterance in self.utterances for word in utterance.words or ()]
        spellings = Lexicon.of_words(written, "words").spellings
        return Counter(filter(None, map(spellings.find, written)))

    def summary(self) -> dict[str, Any]:
        seconds = [each.seconds for each in self.measured.values()] or [0.0]
        remarks: dict[str, list[str]] = {}
        for name, each in self.measured.items():
            if each.remark:
                remarks.setdefault(each.remark, []).append(name)
        if empty := [each.id for each in self.utterances if each.words == ()]:
            remarks["empty transcript"] = empty
        for timed in (each for each in self.utterances if each.turns and each.id in self.measured):
            if timed.turns[-1].start >= self.measured[timed.id].seconds:
                remarks.setdefault("transcript runs past the end", []).append(timed.id)
        words, segments = self.word_counts(), cut_at_turns(self.utterances)
        named = [each for each in self.utterances if each.turns]
        speakers = {name for each in named for name in speakers_of_turns(each)}
        return {
            "utterances": len(self.utterances),
            "segments": len(segments),
            "speakers": len(
                speakers | {u.speaker for u in self.utterances if u.speaker and not u.turns}
            ),
            "seconds": sum(seconds),
            "shortest_seconds": min(seconds),
            "median_seconds": float(np.median(seconds)),
            "longest_seconds": max(seconds),
            "forms": dict(Counter(each.form for each in self.measured.values()).most_common()),
            "words": words.total(),
            "vocabulary": len(words),
            "without_transcript": [each.id for each in self.utterances if each.words is None],
            "remarks": remarks,
            "failed": self.failed,
        }


def survey_corpus(utterances: Utterances, workers: Workers, tally: Tally) -> Survey:
    shards, measured = make_shards(utterances), {}
    for results in progress(workers.map(_measure_shard, shards), "checking", len(shards)):
        for name, result in results.items():
            if isinstance(result, str):
                tally.fail(name, result)
            else:
                measured[name] = result
    tally.done += len(measured)
    return Survey(utterances, measured, tally.failed)


def _measure_shard(utterances: list[Utterance]) -> dict[str, Measured | str]:
    results: dict[str, Measured | str] = {}
    with SoundOpener(utterances) as opener:
        for utterance in utterances:
            try:
                if isinstance(utterance.source, Labels):
                    results[utterance.id] = _measure_labels(utterance.source)
                elif holds_features(utterance):
                    values, step = read_features(utterance, frame_seconds(FeatureSettings()))
                    form = f"features of {values.shape[1]} values"
                    results[utterance.id] = Measured(len(values) * step, form)
                else:
                    results[utterance.id] = _measure_sound(opener.open(utterance))
            except HmmkitError as error:
                results[utterance.id] = str(error)
    return results


def _measure_labels(labels: Labels) -> Measured:
    frames, codebooks, candidates = labels.symbols.shape
    step = frame_seconds(FeatureSettings())
    kind = "fuzzy labels" if candidates > 1 else "labels"
    form = f"{kind}, {codebooks} a frame, taken as {1000 * step:g} ms"
    return Measured(frames * step, form, "" if frames else "no labels")


def _measure_sound(sound: Sound) -> Measured:
    count = clipped = 0
    varies = False
    for block in sound.blocks():
        count += len(block)
        clipped += int(np.count_nonzero(np.abs(block) >= _CLIPPED_LEVEL))
        varies = varies or bool((block != block[:1]).any())
    seconds = count / sound.rate
    remark = ""
    if seconds < window_seconds(FeatureSettings()):
        remark = "shorter than a frame"
    elif not varies:
        remark = "silent"
    elif clipped > _CLIPPED_SHARE * count * sound.channels:
        remark = "clipped"
    elif sound.is_short():
        remark = "ends before its header says"
    channels = {1: "mono", 2: "stereo"}.get(sound.channels, f"{sound.channels} channels")
    return Measured(seconds, f"{sound.rate} Hz, {channels}", remark)


def survey_lines(summary: dict[str, Any]) -> Iterator[str]:
    seconds = summary["seconds"]
    each = "{shortest_seconds:.2f} to {longest_seconds:.2f} s, median {median_seconds:.2f}"
    rows = {
        "utterances": summary["utterances"],
        "segments": summary["segments"],
        "speakers": summary["speakers"] or "not given; see --speakers",
        "length": f"{seconds / 60:.1f} min" if seconds >= 120 else f"{seconds:.2f} s",
        "each": each.format(**summary),
        "forms": "; ".join(f"{form} ({count})" for form, count in summary["forms"].items()),
        "words": "{words}, {vocabulary} different".format(**summary),
    }
    if summary["segments"] <= summary["utterances"]:
        del rows["segments"]
    remarks = {"no transcript": summary["without_transcript"], **summary["remarks"]}
    for remark, names in remarks.items():
        if names:
            rows[remark] = f"{len(names)}: {some_of(names, 5)}"
    pairs = [*rows.items(), *(("inferred", note) for note in summary["inferred"])]
    width = max(len(name) for name, _ in pairs)
    yield from (f"{name:{width}}  {value}" for name, value in pairs)
