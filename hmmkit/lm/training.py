"""Trains a language model of any kind."""

import math
from collections.abc import Hashable, Mapping, Sequence
from functools import partial

import numpy as np
from msgspec.structs import replace

from hmmkit.arrays import Ints
from hmmkit.corpus.sentences import END, START, UNKNOWN, Packed, Sentences, Text, as_sentences
from hmmkit.corpus.vocabulary import MARKS, Vocabulary, choose_words
from hmmkit.errors import HmmkitError, SettingsError, require_memory, some_of
from hmmkit.formats.model_folder import check_destination
from hmmkit.formats.text import PathLike
from hmmkit.lm import ergodic_files
from hmmkit.lm.baum_welch import Trainer, fingerprint_of, in_fixed_order
from hmmkit.lm.checkpoint import Run, check_folder_is_free, last_run, load_run, settings_fields
from hmmkit.lm.class_hmm import ClassHmm
from hmmkit.lm.class_ngram import ClassNgramModel, cluster_words
from hmmkit.lm.ergodic import ErgodicModel
from hmmkit.lm.hidden import HiddenModel
from hmmkit.lm.model import LanguageModel
from hmmkit.lm.ngram_estimation import estimate_ngrams
from hmmkit.lm.storage import names_arpa_file, save_language_model
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import log
from hmmkit.settings import Settings
from hmmkit.settings.lm import LmSettings

MOST_FULLY_CONNECTED_STATES = 32  # unless lm.classes is 1
USUAL_CLASSES = 128
MOST_CLASSES = 4096
_MODEL_COPIES = 6  # the latest, the best, the counts and their files

WordClasses = Mapping[str, Hashable]


def train_language_model(
    sentences: Text,
    settings: Settings | None = None,
    workers: Workers | None = None,
    *,
    dev: Text | None = None,
    words: Sequence[str] | None = None,
    word_classes: WordClasses | None = None,
    init: LanguageModel | None = None,
    output: PathLike | None = None,
    resume: bool = False,
) -> LanguageModel:
    """The model that `settings.lm` describes, from a text or from lists of words.

    `words` fixes the vocabulary. `word_classes` does too, and takes the place of clustering.
    A hidden Markov model stops on `dev`, and may start from `init`. The model is saved to `output`
    if there is one, and so are its checkpoints, from which `resume` goes on.
    """
    settings, text = settings or Settings(), as_sentences(sentences)
    lm = settings.lm
    if lm.kind == "ergodic" and lm.first_iteration and init is None and not resume:
        init = ergodic_files.named_start(settings.original, output)
    _check_call(lm, init, output, has_classes=word_classes is not None)
    if words is None and word_classes is not None:
        words = sorted(word_classes)
    vocabulary = _vocabulary_for(text, lm, words, init)
    packed = vocabulary.encode_all(text)
    _note_text(text, packed, vocabulary)

    model: LanguageModel
    if lm.kind == "ergodic":
        held_out = None if dev is None else in_fixed_order(vocabulary.encode(as_sentences(dev)))
        longest = max(lm.longest_sentence, int(packed.lengths.max()))
        settings = replace(settings, lm=replace(lm, longest_sentence=longest))
        with Workers(1) as alone:
            trainer = Trainer(in_fixed_order(packed), held_out, settings, workers or alone)
            is_continued = lm.first_iteration > 0
            if resume and output is not None and last_run(output):
                run = load_run(output, settings, fingerprint_of(trainer.text, held_out))
                is_continued = True
                log.info("resuming after iteration %d", run.history[-1].number)
            elif isinstance(init, HiddenModel):
                run = trainer.begin(_ready_to_go_on(init, vocabulary, packed, lm))
            else:
                run = trainer.begin(_random_start(trainer, vocabulary, word_classes))
            if run.history[0].number:
                _join_earlier_record(run, settings, output)
            _name_files(run, settings, output, is_continued)
            return trainer.finish(run, output)
    ergodic_files.note_unused_names(settings.original)
    if lm.kind == "ngram":
        model = estimate_ngrams(packed, vocabulary, lm.order, lm.smoothing)
    else:
        count = lm.classes or min(2 * USUAL_CLASSES, max(2, round(len(packed.tokens) ** 0.5 / 3)))
        word_class, _ = _classes(packed, vocabulary, count, word_classes)
        model = ClassNgramModel.estimate(packed, vocabulary, word_class, lm.order, lm.smoothing)
    if output is not None:
        save_language_model(model, output, settings_fields(settings))
    return model


def _ready_to_go_on(
    init: HiddenModel, vocabulary: Vocabulary, text: Packed, lm: LmSettings
) -> HiddenModel:
    """The model adapted to `text`; or as it is, if a run that knew this text is going on."""
    if lm.first_iteration and isinstance(init, ErgodicModel):
        has_words = len(vocabulary) == len(init.vocabulary)
        if has_words and init.accepts(text, transition_threshold=0, output_threshold=0).all():
            return init
    return init.adapted(vocabulary, text)


def _join_earlier_record(run: Run, settings: Settings, output: PathLike | None) -> None:
    """Gives a run that goes on from INIT_ITERATION the likelihood and lines that came before."""
    start, given = run.history[0], settings.lm.first_log_likelihood
    run.earlier_lines, recorded = ergodic_files.earlier_record(start, settings.original, output)
    # The report's own example gives INIT_PROB to four decimals.
    before = recorded if not given or abs(given - recorded) < 1e-3 else given
    run.history[0] = start._replace(log_likelihood=before or math.nan)


def _name_files(run: Run, settings: Settings, output: PathLike | None, is_continued: bool) -> None:
    if output is None or not isinstance(run.latest, ErgodicModel):
        ergodic_files.note_unused_names(settings.original)
        return
    ergodic_files.check_names(settings.original, output, is_continued)
    if is_continued:
        run.start_files = ergodic_files.kept_start_files(
            last_run(output) or output, settings.original
        )
    else:
        run.start_files = ergodic_files.start_files(run.latest, settings.original)


def _check_call(
    lm: LmSettings, init: LanguageModel | None, output: PathLike | None, has_classes: bool
) -> None:
    if init is not None and not (lm.kind == "ergodic" and isinstance(init, HiddenModel)):
        raise SettingsError("only a hidden Markov model can be trained further; drop --init")
    if has_classes and (lm.kind == "ngram" or init is not None):
        raise SettingsError("word classes are for a new model of --kind class or ergodic")
    if output is not None and not names_arpa_file(output):
        check_destination(output)
        if lm.kind == "ergodic":
            check_folder_is_free(output)
    elif output is not None and lm.kind != "ngram":
        raise SettingsError(f"{output}: ARPA holds word n-grams; give --kind ngram, or a folder")


def _vocabulary_for(
    text: Sentences, lm: LmSettings, words: Sequence[str] | None, init: LanguageModel | None
) -> Vocabulary:
    if init is not None and text.numbered:
        return init.vocabulary
    listed = words is not None and UNKNOWN in words
    if words is None:
        words = choose_words(text, lm.min_count, lm.symbols)
    known = [word for word in dict.fromkeys(words) if word not in MARKS]
    if init is not None:
        added = [word for word in known if word not in init.vocabulary.numbers]
        if added:
            log.info("%d new words join the model: %s", len(added), some_of(added, 5))
        return Vocabulary([*init.vocabulary.words, *added])
    if not known:
        raise HmmkitError(f"{text.name}: no word occurs {lm.min_count} times; lower --min-count")
    has_unknown = lm.unknown_word or lm.min_count > 1 or UNKNOWN in text.word_counts() or listed
    has_end = lm.sentence_end or lm.kind != "ergodic"
    wanted = {UNKNOWN: has_unknown, END: has_end, START: lm.kind == "ngram"}
    marks = [mark for mark in wanted if wanted[mark]]
    return Vocabulary(known + marks)


def _note_text(text: Sentences, packed: Packed, vocabulary: Vocabulary) -> None:
    unknown = np.count_nonzero(packed.tokens == vocabulary.unknown)
    sizes = f"{len(text)} sentences, {len(text.packed.tokens)} words"
    note = f"; {unknown} count as {UNKNOWN}" if unknown else ""
    log.info("%s: %s, %d different%s", text.name, sizes, len(text.word_counts()), note)


def _classes(
    text: Packed, vocabulary: Vocabulary, count: int, given: WordClasses | None
) -> tuple[Ints, int]:
    """Each word's class and the number of classes, which is also the sentence end's class."""
    if given is None:
        return cluster_words(text, vocabulary, count)
    numbers: dict[Hashable, int] = {}
    word_class = np.full(len(vocabulary), -1, np.int32)
    for number, word in enumerate(vocabulary.words):
        if word != END:  # the words without a class share one
            word_class[number] = numbers.setdefault(given.get(word, MARKS), len(numbers))
    word_class[word_class < 0] = len(numbers)
    return word_class, len(numbers)


def _random_start(
    trainer: Trainer, vocabulary: Vocabulary, word_classes: WordClasses | None
) -> HiddenModel:
    lm, text = trainer.settings.lm, trainer.text
    copies = _MODEL_COPIES + min(trainer.workers.jobs, 8)
    is_small = lm.classes == 0 and lm.states <= MOST_FULLY_CONNECTED_STATES
    if word_classes is None and (lm.classes == 1 or is_small):
        require_memory(
            8 * copies * lm.states**2 * len(vocabulary),
            f"training {lm.states} fully connected states over {len(vocabulary):,} symbols",
            "use fewer states, or give each word class its own with --classes 128",
        )
        return trainer.best_start(partial(ErgodicModel.random, vocabulary, lm.states))

    wanted = lm.classes or min(max(USUAL_CLASSES, lm.states // 32), lm.states // 4, MOST_CLASSES)
    word_class, classes = _classes(text, vocabulary, min(wanted, lm.states), word_classes)
    # Fewer classes than wanted mean a small text, which has no use for more states in each.
    each = max(1, round(lm.states / (classes if word_classes else max(classes, wanted))))
    pairs = min((classes + 1) ** 2, len(text.tokens))
    require_memory(
        8 * copies * each * (pairs * each + (classes + 1) ** 2 + len(vocabulary)),
        f"training {classes} classes of {each} states",
        "use fewer states or more classes",
    )
    log.info("%d states: %d word classes with %d each", classes * each, classes, each)
    make = partial(ClassHmm.random, vocabulary, word_class, (classes, each), text, lm.discount)
    return trainer.best_start(make)
