"""Acoustic models: training, recognition, decoding and alignment."""

import pathlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from msgspec import structs

from hmmkit._api.arguments import (
    Changes,
    Path,
    Pronunciations,
    lexicon_of,
    settings_of,
    word_list_of,
    workers_of,
)
from hmmkit._api.data import Data, corpus_of
from hmmkit._api.front_end import Codebook, load_codebook
from hmmkit._api.language import LanguageModel, language_model_of
from hmmkit._api.results import Alignment, Hypothesis, Interval, Results
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.storage import KIND, load_model, save_model
from hmmkit.acoustic.summary import headline, summarise
from hmmkit.corpus.utterance import Utterance
from hmmkit.errors import SettingsError
from hmmkit.formats import intervals
from hmmkit.formats.model_folder import check_destination
from hmmkit.formats.questions import read_questions
from hmmkit.formats.time_labels import read_time_labels
from hmmkit.graphs.grammar import build_grammar
from hmmkit.reporting import Tally
from hmmkit.scoring.tuning import tune
from hmmkit.search import results as inner
from hmmkit.search.alignment import align
from hmmkit.search.decoding import decode
from hmmkit.search.isolated import recognize
from hmmkit.settings.hmnet import HmnetSettings
from hmmkit.settings.search import SearchSettings
from hmmkit.training.checkpoint import remove_checkpoint
from hmmkit.training.recipe import train_model

__all__ = ["Model", "load", "train"]


class Model:
    """An acoustic model with its front end and lexicon, from `train` or `load`."""

    def __init__(self, _inner: object) -> None:
        if not isinstance(_inner, AcousticModel):
            raise TypeError("this class is not made directly; use hmmkit.train or hmmkit.load")
        self._inner = _inner

    @property
    def words(self) -> tuple[str, ...]:
        """The words of its lexicon."""
        return tuple(self._inner.lexicon)

    @property
    def units(self) -> tuple[str, ...]:
        """The phones, letters or words that have an HMM."""
        return tuple(self._inner.units.names)

    def recognize(
        self,
        data: Data,
        *,
        lexicon: Pronunciations | None = None,
        words: Path | Iterable[str] | None = None,
        config: Path | None = None,
        settings: Changes | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> Results[Hypothesis]:
        """As `hmmkit hmm-recognize`: one word for each utterance, from `words` or the lexicon."""
        (model, search), tally = self._listener(config, settings), Tally()
        utterances, spellings, listed = self._read(data), lexicon_of(lexicon), word_list_of(words)
        with workers_of(jobs, scheduler) as workers:
            found = recognize(
                utterances, model, search, workers, tally, lexicon=spellings, words=listed
            )
            return _hypotheses(found, tally)

    def decode(
        self,
        data: Data,
        *,
        lm: Path | LanguageModel | None = None,
        lexicon: Pronunciations | None = None,
        words: Path | Iterable[str] | None = None,
        dev: Data | None = None,
        config: Path | None = None,
        settings: Changes | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> Results[Hypothesis]:
        """As `hmmkit dp-decode`: a sentence for each utterance, with word times.

        With no `lm` any word may follow any other. `dev` is transcribed speech on which the
        language weight and word penalty are chosen first.
        """
        (model, search), tally = self._listener(config, settings), Tally()
        language = None if lm is None else language_model_of(lm)._inner
        grammar = build_grammar(model, language, search, lexicon_of(lexicon), word_list_of(words))
        utterances = self._read(data)
        with workers_of(jobs, scheduler) as workers:
            if dev is not None:
                search = tune(self._read(dev, need_text=True), model, grammar, search, workers)
            found = decode(utterances, model, grammar, search, workers, tally, confidences=True)
            return _hypotheses(found, tally)

    def align(
        self,
        data: Data,
        *,
        lexicon: Pronunciations | None = None,
        config: Path | None = None,
        settings: Changes | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> Results[Alignment]:
        """As `hmmkit align`: the times of the words and phones of each transcript."""
        (model, search), tally = self._listener(config, settings), Tally()
        utterances, spellings = self._read(data, need_text=True), lexicon_of(lexicon)
        with workers_of(jobs, scheduler) as workers:
            found = align(utterances, model, search, workers, tally, lexicon=spellings)
            aligned = [(id, _alignment(each)) for id, each in found]
        return Results(aligned, skipped=tally.skipped, failed=tally.failed)

    def summary(self) -> dict[str, Any]:
        """Its sizes and training history: what `hmmkit hmm-train --json` prints."""
        return summarise(self._inner)

    def save(self, path: Path) -> None:
        """Writes the folder that `--model` takes."""
        save_model(self._inner, path)

    def __repr__(self) -> str:
        return f"<hmmkit.Model: {headline(self._inner)}>"

    def _listener(
        self, config: Path | None, changes: Changes | None
    ) -> tuple[AcousticModel, SearchSettings]:
        # A saved model keeps no search settings, so a fresh one must not use its own either.
        stored = structs.replace(self._inner.settings, search=SearchSettings())
        settings = settings_of(config, changes, ["search", "hmm", "vq", "features"], stored)
        return self._inner.for_recognition(settings, changes or ()), settings.search

    def _read(self, data: Data, *, need_text: bool = False) -> list[Utterance]:
        alphabet = self._inner.front_end.alphabet
        return corpus_of(data, need_text=need_text, alphabet=alphabet).utterances


def train(
    data: Data,
    *,
    lexicon: Pronunciations | None = None,
    codebook: Path | Codebook | None = None,
    init: Path | Model | None = None,
    questions: Path | None = None,
    times: Path | None = None,
    output: Path | None = None,
    resume: bool = False,
    config: Path | None = None,
    settings: Changes | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Model:
    """As `hmmkit hmm-train`: a model from transcribed utterances, sized to the data.

    `output` receives the model and its checkpoints, from which `resume` goes on. An utterance that
    cannot be used is left out, with a warning on the logger `hmmkit`.
    """
    if resume and output is None:
        raise SettingsError("resume needs the folder of the interrupted run; give it as output")
    start = None if init is None else (init if isinstance(init, Model) else load(init))._inner
    if codebook is not None and not isinstance(codebook, Codebook):
        codebook = load_codebook(codebook)
    stored = None if start is None else structs.replace(start.settings, hmnet=HmnetSettings())
    wanted = settings_of(config, settings, ["hmm", "vq", "features", "hmnet"], stored)
    if output is not None:
        check_destination(output, [KIND])
    alphabet = None if start is None else start.front_end.alphabet
    corpus = corpus_of(data, need_text=True, alphabet=alphabet)

    def snapshot(net: AcousticModel) -> None:
        save_model(net, pathlib.Path(output or "") / f"states-{len(net.outputs)}")

    with workers_of(jobs, scheduler) as workers:
        model = train_model(
            corpus.utterances,
            wanted,
            workers,
            Tally(),
            lexicon=lexicon_of(lexicon),
            codebooks=None if codebook is None else codebook._inner,
            alphabet=corpus.alphabet,
            init=start,
            questions=None if questions is None else read_questions(questions),
            checkpoints_in=output,
            resume=resume,
            time_labels=None if times is None else read_time_labels(times, "phones"),
            snapshot=None if output is None else snapshot,
        )
    if output is not None:
        save_model(model, output)
        remove_checkpoint(output)
    return Model(model)


def load(path: Path) -> Model:
    """From the folder that `Model.save` or `hmmkit hmm-train` wrote."""
    return Model(load_model(path))


def _hypotheses(
    found: Iterable[tuple[str, Sequence[inner.Hypothesis]]], tally: Tally
) -> Results[Hypothesis]:
    best = {}
    for id, ranked in found:
        public = [
            Hypothesis(words=each.words, score=each.score, times=_times(each.times, confident=True))
            for each in ranked
        ]
        if public:
            best[id] = replace(public[0], alternatives=tuple(public[1:]))
    return Results(best, skipped=tally.skipped, failed=tally.failed)


def _alignment(aligned: inner.Aligned) -> Alignment:
    return Alignment(
        words=_times(aligned.words),
        phones=_times(aligned.phones),
        log_likelihood=aligned.log_likelihood,
        fit=aligned.fit,
    )


def _times(tier: Iterable[intervals.Interval], confident: bool = False) -> tuple[Interval, ...]:
    return tuple(
        Interval(label=label, start=start, end=end, confidence=score if confident else None)
        for start, end, label, score in tier
    )
