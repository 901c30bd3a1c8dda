"""Training and mixing language models."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence

from msgspec import structs

from hmmkit._api.arguments import Changes, Path, word_list_of
from hmmkit._api.language import LanguageModel, Text, language_model_of, load_lm, sentences_of
from hmmkit._api.request import Request, Run
from hmmkit.corpus.sentences import Sentences
from hmmkit.corpus.vocabulary import read_word_classes
from hmmkit.errors import SettingsError
from hmmkit.lm.mixture import mix_language_models
from hmmkit.lm.storage import stored_settings
from hmmkit.lm.training import train_language_model
from hmmkit.settings import Settings
from hmmkit.settings.loading import load_settings
from hmmkit.settings.original import OriginalSettings

__all__ = ["mix_lms", "train_lm"]


def train_lm(
    text: Text,
    *,
    dev: Text | None = None,
    words: Path | Iterable[str] | None = None,
    classes: Path | Mapping[str, str] | None = None,
    init: Path | LanguageModel | None = None,
    output: Path | None = None,
    resume: bool = False,
    config: Path | None = None,
    settings: Changes | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> LanguageModel:
    """As `hmmkit lm-train`. The setting `kind` is ergodic, ngram or class.

    `dev` is held-out text to stop on, `words` fixes the vocabulary, and `classes` gives each word's
    class. `output` receives the model and its checkpoints, from which `resume` goes on.
    """
    if resume and output is None:
        raise SettingsError("resume needs the folder of the interrupted run; give it as output")
    start = init if init is None or isinstance(init, LanguageModel) else load_lm(init)
    named = {key.removeprefix("lm.") for key in settings or ()}
    if classes is not None:
        named.add("classes")
    request = Request(config=config, changes=settings, jobs=jobs, scheduler=scheduler, words=words)
    with Run(request) as run:
        wanted = lm_settings(run, named, output if resume else None, start)
        texts = sentences_of(text), None if dev is None else sentences_of(dev)
        return train_on_text(run, wanted, *texts, classes, start, output, resume)


def mix_lms(
    models: Iterable[Path | LanguageModel],
    *,
    dev: Text | None = None,
    weights: Sequence[float] | None = None,
) -> LanguageModel:
    """As `hmmkit lm-train --mix`: by `weights`, or those that suit `dev` best, or equal ones."""
    parts = [language_model_of(each)._inner for each in models]
    held_out = None if dev is None else sentences_of(dev)
    return LanguageModel(mix_language_models(parts, dev=held_out, weights=weights))


def lm_settings(
    run: Run, named: set[str], resumed: Path | None, start: LanguageModel | None
) -> Settings:
    """A model that is trained further keeps its settings; a bare triple has the original's.

    `named` are the keys given by name: `order` or `smoothing` implies an n-gram.
    """
    base = None if resumed is None else stored_settings(resumed)
    if base is None and start is not None:
        is_bare = start._settings is None and start._inner.vocabulary.end < 0
        fresh = {"lm.first_iteration": 0, "lm.text": ""}
        base = load_settings("ergodic-1992" if is_bare else None, fresh, base=start._settings)
        base = structs.replace(base, original=OriginalSettings())  # its file names are not kept
    if named & {"order", "smoothing"} and not named & {"kind", "states"}:
        kind = "class" if "classes" in named else "ngram"
        base = load_settings(None, {"lm.kind": kind}, base=base)
    return run.request.settings(["lm", "hmnet"], base)


def train_on_text(
    run: Run,
    settings: Settings,
    text: Sentences,
    dev: Sentences | None,
    classes: Path | Mapping[str, Hashable] | None,
    start: LanguageModel | None,
    output: Path | None,
    resume: bool,
    net: Path | None = None,
) -> LanguageModel:
    """`net` is an HMnet whose paths are the words of the text."""
    words = word_list_of(run.request.words)
    if isinstance(classes, str | os.PathLike):
        classes = read_word_classes(classes)
    if net is not None:
        from hmmkit._api.models import open_model
        from hmmkit.training.hmnet.connections import path_classes, path_words

        acoustic = open_model(net)
        words = path_words(acoustic, text, dev)
        if (
            settings.lm.kind == "class"
            and classes is None
            and "lm.classes" not in run.request.flags
        ):
            classes = path_classes(acoustic, text, settings, dev)
    model = train_language_model(
        text,
        settings,
        run.workers,
        dev=dev,
        words=words,
        word_classes=classes,
        init=None if start is None else start._inner,
        output=output,
        resume=resume,
    )
    return LanguageModel(model, settings)
