"""What alignment may come with: a model trained for the purpose, and a page to check it on."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace

from hmmkit._api.arguments import Path
from hmmkit._api.job import Job
from hmmkit._api.training import SECTIONS as TRAINING_SECTIONS
from hmmkit._api.training import train_acoustic_model
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.summary import headline
from hmmkit.corpus.utterance import Utterance
from hmmkit.formats.output import write_text
from hmmkit.reporting import AGAIN_IN_ALIGNMENT, Tally, log, only_notes
from hmmkit.search.recordings import pieces_of
from hmmkit.search.results import Aligned


def train_for_alignment(job: Job, output: Path | None) -> AcousticModel:
    """`job` keeps the corpus, so that it is read once, and its settings for the search."""
    from hmmkit.settings.loading import full_keys

    job.changes = full_keys(job.changes or {}, ["search", *TRAINING_SECTIONS], job.settings_source)
    # Whole-word models would give no times within a word.
    uses_letters = job.lexicon is None and job.settings(TRAINING_SECTIONS).hmm.units == "auto"
    _say_each_thing_once(job)
    job.loaded = job.loaded or job.transcribed()
    log.info(
        "no model is given, so one is trained on these recordings%s",
        "; with no lexicon, its units are letters" if uses_letters else "",
    )
    flags = job.flags | ({"hmm.units": "letters"} if uses_letters else {})
    # What training leaves out is tried again, and counted, in alignment.
    training = replace(job, flags=flags, tally=Tally())
    training.workers = job.workers
    with only_notes(lambda record: not AGAIN_IN_ALIGNMENT.keys() & vars(record)):
        model = train_acoustic_model(training, None, None, None, None, output, False)
    if output is not None:
        log.info("wrote %s: %s", output, headline(model))
    elif job.is_command:
        log.info("trained %s; --save-model would keep it", headline(model))
    kept = ("search.", "text.")
    job.changes = {key: value for key, value in job.changes.items() if key.startswith(kept)}
    return model


def reviewed(
    results: Iterable[tuple[str, Aligned]], utterances: list[Utterance], page: Path, tally: Tally
) -> Iterator[tuple[str, Aligned]]:
    """The same results. After the last, the review page is written."""
    from hmmkit.display.review import Review

    review, by_id = Review(), {each.id: each for each in utterances}
    for id, whole in results:
        for utterance, speaker, aligned in pieces_of(whole, by_id[id]):
            assert utterance is not None
            review.add(f"{id} ({speaker})" if speaker else id, utterance, aligned)
        yield id, whole
    write_text(page, review.html(sorted((tally.skipped | tally.failed).items())))
    log.info("wrote %s", page)


def _say_each_thing_once(job: Job) -> None:
    """Training and alignment would both report the same bad recordings."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        count = len(said)
        said.add(record.getMessage())
        return len(said) > count

    job.enter_context(only_notes(is_new))
