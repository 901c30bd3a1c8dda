"""Speech, from files or from arrays."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hmmkit._api.arguments import Path, Words, words_of
from hmmkit.corpus import utterance as inner
from hmmkit.corpus.loading import Corpus, load_corpus
from hmmkit.corpus.options import DataOptions, Needs
from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.label_sequences import MOST_SYMBOLS


class Utterance:
    """One utterance, from exactly one of these arrays:

    samples   [sample] or [sample, channel], at `rate` Hz; int16, or floats with full scale at 1
    features  [frame, value], used as they are
    symbols   [frame] or [frame, codebook] of whole numbers from 0; or [frame] of strings

    `text` is its transcript. Utterances of one `speaker` are normalised and adapted together.
    """

    def __init__(
        self,
        id: str,
        *,
        samples: ArrayLike | None = None,
        rate: int | None = None,
        features: ArrayLike | None = None,
        symbols: ArrayLike | None = None,
        text: Words | None = None,
        speaker: str | None = None,
    ) -> None:
        if not isinstance(id, str):
            raise TypeError('the id is a string, as in Utterance("a", features=array)')
        if id.split() != [id]:
            raise HmmkitError(f"the id {id!r} is empty or has spaces; give one word")
        if sum(each is not None for each in (samples, features, symbols)) != 1:
            raise TypeError(f"{id}: give exactly one of samples, features and symbols")
        if (samples is None) != (rate is None):
            raise TypeError(f"{id}: samples need their rate in Hz, and nothing else has one")
        source: inner.Samples | inner.Features | inner.Labels
        self._tokens: tuple[str, ...] = ()  # what the symbols' numbers stand for, if anything
        if rate is not None:
            source = inner.Samples(_as_array(id, samples), rate)
        elif features is not None:
            source = inner.Features(_as_array(id, features))
        else:
            source, self._tokens = _labels_of(id, _as_array(id, symbols))
        words = None if text is None else words_of(text)
        self._inner = inner.Utterance(id, source, words, None if speaker is None else str(speaker))

    @property
    def id(self) -> str:
        """Its name, by which results are keyed."""
        return self._inner.id

    @property
    def text(self) -> str | None:
        """Its transcript, if it has one."""
        return None if self._inner.words is None else " ".join(self._inner.words)

    @property
    def speaker(self) -> str | None:
        """Its speaker, if known."""
        return self._inner.speaker

    @property
    def recording(self) -> str:
        """The id of the recording that it is cut from; its own id if it is a whole one."""
        return self._inner.recording

    @property
    def channel(self) -> int:
        """Its channel, from 1; 0 if the setting `features.channel` chooses."""
        return self._inner.channel

    @property
    def offset(self) -> float:
        """Seconds from the start of its recording."""
        return self._inner.offset

    def __repr__(self) -> str:
        return f"<hmmkit.Utterance {self.id}: {self.text!r}>"


Data = Path | Utterance | Iterable[Path | Utterance]


def read(
    *paths: Path,
    labels: Path | None = None,
    allow_pipes: bool = False,
    speakers: str | int = "auto",
    tiers: str | Sequence[str] = (),
    channel_per_tier: bool = False,
    whole_recordings: bool = False,
    transcript_extension: str | None = None,
) -> list[Utterance]:
    """The utterances of data folders and recordings, by id. No sound is loaded yet.

    `labels` names a file of symbol sequences to use in place of the sound. `allow_pipes` lets the
    shell commands in a `wav.scp` run. The others are `--speakers`, `--transcript-tier`,
    `--channel-per-tier`, `--whole-recordings` and `--transcript-extension`.
    """
    chosen = [tiers] if isinstance(tiers, str) else tiers
    options = DataOptions(
        labels=labels,
        allow_pipes=allow_pipes,
        speakers=speakers,
        tiers=chosen,
        whole_recordings=whole_recordings,
        channel_per_tier=channel_per_tier,
        transcript_extension=transcript_extension,
    )
    corpus = load_corpus(paths, options)
    result = []
    for each in corpus.utterances:
        utterance = Utterance.__new__(Utterance)
        utterance._inner, utterance._tokens = each, corpus.alphabet
        result.append(utterance)
    return result


def corpus_of(data: Data | None, options: DataOptions, needs: Needs) -> Corpus:
    """The utterances of paths and of arrays together. With no `data`, those of the labels."""
    if data is None:
        return load_corpus([], options, needs)
    items = [data] if isinstance(data, str | os.PathLike | Utterance) else list(data)
    given = [item for item in items if isinstance(item, Utterance)]
    paths = [item for item in items if not isinstance(item, Utterance)]
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(
                f"the data holds a {type(path).__name__}; give paths, or wrap each array as in "
                'hmmkit.Utterance("a", samples=array, rate=16000)'
            )
    if not items:
        raise HmmkitError("the data holds no utterances; give some")
    if not given:
        return load_corpus(paths, options, needs)
    if (alphabet := needs.alphabet) is None:
        alphabet = sorted(
            {token for tokens in {each._tokens for each in given} for token in tokens}
        )
    numbers = {token: number for number, token in enumerate(alphabet)}
    utterances = [_in_alphabet(each, numbers) for each in given]
    utterances += load_corpus(paths, options, needs).utterances if paths else []
    if twice := [id for id, count in Counter(each.id for each in utterances).items() if count > 1]:
        raise HmmkitError(f"several utterances have the id {some_of(twice)}; give each its own")
    if len({isinstance(each.source, inner.Labels) for each in utterances}) > 1:
        raise HmmkitError("some utterances are symbols and others are not; give one kind")
    return Corpus(sorted(utterances, key=lambda each: each.id), tuple(alphabet))


def _as_array(id: str, values: ArrayLike | None) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError:
        raise HmmkitError(f"{id}: its rows differ in length; give an array") from None
    if not array.ndim:
        raise HmmkitError(f"{id}: has a single value in place of an array; give a sequence")
    return array


def _labels_of(id: str, symbols: NDArray[Any]) -> tuple[inner.Labels, tuple[str, ...]]:
    tokens: tuple[str, ...] = ()
    if symbols.dtype.kind == "U" and symbols.ndim == 1:
        distinct, symbols = np.unique(symbols, return_inverse=True)
        tokens = tuple(distinct.tolist())
    symbols = symbols[:, None] if symbols.ndim == 1 else symbols
    are_numbers = symbols.dtype.kind in "iu" and ((symbols >= 0) & (symbols < MOST_SYMBOLS)).all()
    if symbols.ndim != 2 or not symbols.shape[1] or (len(symbols) and not are_numbers):
        raise HmmkitError(
            f"{id}: its symbols are {symbols.dtype} of shape {symbols.shape}; give strings, or "
            f"whole numbers from 0 to {MOST_SYMBOLS - 1:,}, as (frames,) or (frames, codebooks)"
        )
    hard = symbols.astype(np.int32)[:, :, None]
    return inner.Labels(hard, np.ones(hard.shape, np.float32)), tokens


def _in_alphabet(utterance: Utterance, numbers: dict[str, int]) -> inner.Utterance:
    """The utterance with a model's numbers for its symbols; an unknown one follows the last."""
    source, tokens = utterance._inner.source, utterance._tokens
    if not isinstance(source, inner.Labels) or not (tokens or numbers):
        return utterance._inner
    if not numbers:
        raise HmmkitError(f"{utterance.id}: its symbols are strings; the model needs numbers")
    distinct, places = np.unique(source.symbols, return_inverse=True)
    names = [tokens[each] if tokens else str(each) for each in distinct.tolist()]
    renumbered = np.array([numbers.get(name, len(numbers)) for name in names], np.int32)
    symbols = renumbered[places].reshape(source.symbols.shape)
    return replace(utterance._inner, source=replace(source, symbols=symbols))
