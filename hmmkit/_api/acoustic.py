"""Acoustic models: training, recognition, decoding and alignment."""

from collections.abc import Iterable
from typing import Any

from hmmkit._api.alignment import align_corpus
from hmmkit._api.arguments import Changes, Path, Pronunciations
from hmmkit._api.codebooks import Codebook
from hmmkit._api.data import Data
from hmmkit._api.grammars import Grammar
from hmmkit._api.language import LanguageModel
from hmmkit._api.live import LiveRecognizer
from hmmkit._api.models import open_model, with_search_defaults, write_model
from hmmkit._api.recognition import NBest, Recognizer, language_of
from hmmkit._api.request import Request, Run
from hmmkit._api.results import (
    Alignment,
    Hypothesis,
    Results,
    alignment_of,
    hypothesis_of,
    results_of,
)
from hmmkit._api.training import train_acoustic_model
from hmmkit.acoustic.model import AcousticModel, headline, summarise
from hmmkit.errors import SettingsError
from hmmkit.search.results import decoded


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
        resume: Path | None = None,
        config: Path | None = None,
        settings: Changes | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> Results[Hypothesis]:
        """As `hmmkit hmm-recognize`: one word for each utterance, from `words` or the lexicon.

        `resume` is a path, such as that of the results. Finished work is kept beside it until the
        call returns, and the same call goes on from there after an interruption.
        """
        with Run(Request(data, config, settings, jobs, scheduler, lexicon, words)) as run:
            run.keep_work(resume, resume=resume is not None)
            return _hypotheses(run, Recognizer(run, self._inner).recognize())

    def decode(
        self,
        data: Data,
        *,
        lm: Path | LanguageModel | None = None,
        grammar: Path | Grammar | None = None,
        lexicon: Pronunciations | None = None,
        words: Path | Iterable[str] | None = None,
        dev: Data | None = None,
        rescore: Path | LanguageModel | None = None,
        lattices: Path | None = None,
        resume: Path | None = None,
        config: Path | None = None,
        settings: Changes | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> Results[Hypothesis]:
        """As `hmmkit dp-decode`: a sentence for each utterance, with word times.

        With no `lm` or `grammar` any word may follow any other. `dev` is transcribed speech on
        which the language weight and word penalty are chosen first. `rescore` is the language model
        of a second pass over the lattices, and the folder `lattices` receives them in HTK's SLF.
        `resume` is as in `recognize`.
        """
        with Run(Request(data, config, settings, jobs, scheduler, lexicon, words)) as run:
            run.keep_work(resume, resume=resume is not None)
            recognizer = Recognizer(run, self._inner)
            language = language_of(lm, grammar, rescore=rescore)
            utterances, stream = recognizer.decode(
                language, dev=dev, lattices=lattices, confidences=True
            )
            found = list(stream)
        results = _hypotheses(run, found)
        results.tuned = recognizer.tuned
        kept = ((id, decoded(ranked, recognizer.tuned)) for id, ranked in found)
        results._keep("decoding", kept, utterances)
        return results

    def live(
        self,
        *,
        rate: int,
        lm: Path | LanguageModel | None = None,
        grammar: Path | Grammar | None = None,
        lexicon: Pronunciations | None = None,
        words: Path | Iterable[str] | None = None,
        partial: bool = False,
        config: Path | None = None,
        settings: Changes | None = None,
    ) -> LiveRecognizer:
        """As `hmmkit dp-decode --live`, for a stream of `rate` samples a second.

        With `partial` it also gives the words so far, whenever they change.
        """
        request = Request(config=config, changes=settings, jobs=1, lexicon=lexicon, words=words)
        with Run(request) as run:
            make = Recognizer(run, self._inner).live(language_of(lm, grammar), confidences=True)
            return LiveRecognizer(make(rate, partial))

    def align(
        self,
        data: Data,
        *,
        lexicon: Pronunciations | None = None,
        per_recording: bool = False,
        recording_ids: bool = False,
        paths: bool = False,
        review: Path | None = None,
        resume: Path | None = None,
        config: Path | None = None,
        settings: Changes | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> Results[Alignment]:
        """As `hmmkit align`: the times of the words and phones of each transcript.

        `per_recording` joins the segments of each sound file, under its name and on its time axis.
        `recording_ids` does so under the ids of wav.scp. `review` is an HTML page to write, with
        the most doubtful stretches. `paths` names each phone by its path through an HMnet.
        `resume` is as in `recognize`.
        """
        return align(
            data,
            model=self,
            lexicon=lexicon,
            per_recording=per_recording,
            recording_ids=recording_ids,
            paths=paths,
            review=review,
            resume=resume,
            config=config,
            settings=settings,
            jobs=jobs,
            scheduler=scheduler,
        )

    def summary(self) -> dict[str, Any]:
        """Its sizes and training history: what `hmmkit hmm-train --json` prints."""
        return summarise(self._inner)

    def save(self, path: Path, *, format: str = "folder", search: Changes | None = None) -> None:
        """Writes the folder that `--model` takes.

        With `format` triple or ascii, it holds a discrete model's units as the original's files.
        `search` are settings, such as `{"lm_weight": 14}`, that the folder keeps as its defaults.
        """
        model = self._inner if search is None else with_search_defaults(self._inner, search)
        write_model(model, path, format)

    def __repr__(self) -> str:
        return f"<hmmkit.Model: {headline(self._inner)}>"


def train(
    data: Data,
    *,
    lexicon: Pronunciations | None = None,
    codebook: Path | Codebook | None = None,
    init: Path | Model | None = None,
    questions: Path | None = None,
    times: Path | None = None,
    output: Path | None = None,
    format: str = "folder",
    resume: bool = False,
    trace: Path | None = None,
    config: Path | None = None,
    settings: Changes | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Model:
    """As `hmmkit hmm-train`: a model from transcribed utterances, sized to the data.

    `output` receives the model and its checkpoints, from which `resume` goes on; `format` is as in
    `Model.save`. `trace` receives each pass's parameters. An utterance that cannot be used is left
    out, with a warning on the logger `hmmkit`.
    """
    if format != "folder" and output is None:
        raise SettingsError("format is that of the folder to write; give it as output")
    with Run(Request(data, config, settings, jobs, scheduler, lexicon)) as run:
        model = train_acoustic_model(
            run,
            codebook=codebook._inner if isinstance(codebook, Codebook) else codebook,
            init=init._inner if isinstance(init, Model) else init,
            questions=questions,
            times=times,
            output=output,
            resume=resume,
            trace=trace,
            format=format,
        )
    return Model(model)


def align(
    data: Data,
    *,
    model: Path | Model | None = None,
    lexicon: Pronunciations | None = None,
    save_model: Path | None = None,
    per_recording: bool = False,
    recording_ids: bool = False,
    paths: bool = False,
    review: Path | None = None,
    resume: Path | None = None,
    config: Path | None = None,
    settings: Changes | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Results[Alignment]:
    """As `hmmkit align`: the times of each transcript, by `model` or by one trained on `data`.

    `save_model` keeps that one. The rest is as in `Model.align`. With neither model nor lexicon,
    the units are letters.
    """
    inner = model._inner if isinstance(model, Model) else model
    with Run(Request(data, config, settings, jobs, scheduler, lexicon)) as run:
        run.keep_work(resume, resume=resume is not None)
        _, utterances, stream = align_corpus(
            run,
            inner,
            per_recording=per_recording,
            recording_ids=recording_ids,
            paths=paths,
            review=review,
            save_model=save_model,
        )
        found = dict(stream)
    results = results_of(run, ((id, alignment_of(found[id])) for id in sorted(found)))
    results._keep("alignment", found.items(), utterances)
    return results


def load(path: Path) -> Model:
    """The model in a folder that `Model.save` or `hmmkit hmm-train` wrote, or in bare triples."""
    return Model(open_model(path))


def _hypotheses(run: Run, found: NBest) -> Results[Hypothesis]:
    return results_of(run, ((id, hypothesis_of(ranked)) for id, ranked in found if ranked))
