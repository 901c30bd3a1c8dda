"""Aligning a corpus, by a given model or one trained on it, with a page to check it on."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

from hmmkit._api.arguments import Path, lexicon_of
from hmmkit._api.recognition import Recognizer, result_utterances
from hmmkit._api.request import Run
from hmmkit.acoustic.model import AcousticModel, headline
from hmmkit.acoustic.storage import load_model, save_model
from hmmkit.corpus.loading import Corpus
from hmmkit.corpus.segments import cut_at_turns, with_passages
from hmmkit.corpus.utterance import Utterance
from hmmkit.errors import SettingsError
from hmmkit.formats.model_folder import is_model_folder
from hmmkit.formats.output import write_text
from hmmkit.reporting import Tally, log
from hmmkit.search.journal import NO_JOURNAL
from hmmkit.search.recordings import Naming, with_sound
from hmmkit.search.results import Result
from hmmkit.settings.loading import full_keys


def align_corpus(
    run: Run,
    model: Path | AcousticModel | None,
    *,
    per_recording: bool,
    recording_ids: bool,
    paths: bool,
    review: Path | None,
    save_model: Path | None,
    check: Callable[[list[Utterance]], object] | None = None,
) -> tuple[Recognizer, list[Utterance], Iterator[tuple[str, Result]]]:
    """The aligner, the utterances or whole recordings, and their streamed alignments.

    With no `model`, one is trained or adapted on the same corpus. `check` sees before the
    training what the results will be of, and may refuse them.
    """
    if model is not None and save_model is not None:
        raise SettingsError("--save-model keeps a model that is trained here; drop it or --model")
    naming: Naming | None = "ids" if recording_ids else "files" if per_recording else None
    if model is None:
        corpus = run.transcribed()
        if check is not None:
            check(result_utterances(corpus.utterances, naming))
        recognizer, utterances = _trained_aligner(run, corpus, save_model), corpus.utterances
    else:
        recognizer = Recognizer(run, model)
        utterances = recognizer.read_transcribed()
    utterances, results = recognizer.align(utterances, naming, paths)
    if review is not None:
        results = reviewed(results, utterances, review, run.tally)
    return recognizer, utterances, results


def _trained_aligner(run: Run, corpus: Corpus, output: Path | None) -> Recognizer:
    """An aligner whose model has learnt from `corpus`. The request holds the settings of both."""
    from hmmkit._api.training import SECTIONS, train_acoustic_model
    from hmmkit.acoustic.borrowing import borrowed_model
    from hmmkit.training.borrowed_start import borrowed_start
    from hmmkit.training.data import new_reader

    request = run.request
    changes = full_keys(request.changes or {}, ["search", *SECTIONS], request.changes_name)
    request = replace(request, changes=changes)
    # Whole-word models would give no times within a word.
    uses_letters = request.lexicon is None and request.settings(SECTIONS).hmm.units == "auto"
    units = {"hmm.units": "letters"} if uses_letters else {}
    # What training leaves out is tried again, and counted, in alignment.
    training = Run(replace(request, flags={**request.flags, **units}))
    training.workers, training.tally = run.workers, run.tally.step(provisional=True)
    settings = training.request.settings(SECTIONS)
    utterances = cut_at_turns(map(with_passages, corpus.utterances))
    # The aligner may cut timed turns in its own way, so it reads those again, and reports then.
    is_final = not any(each.turns for each in utterances)
    reader = new_reader(utterances, settings, lexicon_of(request.lexicon))
    reading = reader.read(utterances, training=True, reports=is_final)
    start = means = None
    if borrowed := borrowed_start(utterances, reading, reader.unit_kind, settings, run.workers):
        start, corpus = borrowed[0], corpus._replace(utterances=borrowed[1])
        means = start.gmm.means  # which stand for the phone map's file
    else:
        letters = "; with no lexicon, its units are letters" if uses_letters else ""
        log.info("no model is given, so one is trained on these recordings%s", letters)
    journal = run.journal or NO_JOURNAL
    given = journal.given(settings, reading.lexicon, means, str(output), utterances=utterances)
    if (stored := given.folder_of("training")) and journal.resume and is_model_folder(stored):
        model = load_model(stored)
    else:
        train = partial(train_acoustic_model, training, corpus=corpus, reading=reading, init=start)
        model = train(output=output or stored, resume=journal.resume)
        if output and stored:
            save_model(model, stored)
    if output is None:
        log.info("trained %s; --save-model would keep it", headline(model))
    else:
        log.info("wrote %s: %s", output, headline(model))
    kept = {key: value for key, value in changes.items() if key.startswith(("search.", "text."))}
    aligner = Recognizer(run, model, replace(request, changes=kept))
    aligner.is_own = True
    aligner.judge = start or borrowed_model(model.lexicon, utterances, settings, model.unit_kind)
    # Long recordings may have letters that were in none of the stretches found.
    if is_final and reading.lexicon.units() <= set(model.units.names):
        aligner.reading = reading
    return aligner


def reviewed(
    results: Iterable[tuple[str, Result]], utterances: list[Utterance], page: Path, tally: Tally
) -> Iterator[tuple[str, Result]]:
    """The same results. After the last, the review page is written."""
    from hmmkit.display.review import Review

    review, by_id = Review(), {each.id: each for each in utterances}
    for id, whole in results:
        for utterance, piece in with_sound(whole.of(by_id[id])):
            review.add(f"{id} ({piece.speaker})" if piece.speaker else id, utterance, piece)
        yield id, whole
    write_text(page, review.html(sorted((tally.skipped | tally.failed).items())))
    log.info("wrote %s", page)
