"""Training and mixing language models."""

import logging
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import get_args

from msgspec import structs

from hmmkit._api.arguments import Changes, Path, check_choice, check_resumable, word_list_of
from hmmkit._api.language import LanguageModel, Text, language_model_of, load_lm, sentences_of
from hmmkit._api.request import Request, Run
from hmmkit.corpus.sentences import Sentences, TextFormat
from hmmkit.corpus.vocabulary import read_word_classes
from hmmkit.errors import SettingsError
from hmmkit.formats.model_folder import check_destination
from hmmkit.lexicon.spelling import folded
from hmmkit.lm.checkpoint import last_run
from hmmkit.lm.mixture import mix_language_models
from hmmkit.lm.storage import KINDS, names_arpa_file, stored_settings
from hmmkit.lm.training import train_language_model
from hmmkit.reporting import log
from hmmkit.settings import Settings
from hmmkit.settings.loading import load_settings
from hmmkit.settings.original import OriginalSettings

_NOTABLE_TWINS = 0.02  # share of the vocabulary


def train_lm(
    text: Text,
    *,
    dev: Text | None = None,
    words: Path | Iterable[str] | None = None,
    classes: Path | Mapping[str, str] | None = None,
    init: Path | LanguageModel | None = None,
    hmnet: Path | None = None,
    text_format: TextFormat = "auto",
    output: Path | None = None,
    resume: bool = False,
    config: Path | None = None,
    settings: Changes | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> LanguageModel:
    """As `hmmkit lm-train`: a model of the text. The setting `kind` is ergodic, ngram or class.

    `dev` is held-out text to stop on, `words` fixes the vocabulary, and `classes` gives each word's
    class. `output` receives the model and its checkpoints, from which `resume` goes on. With
    `hmnet`, the text holds that model's paths in place of words.
    """
    check_choice("text_format", text_format, get_args(TextFormat))
    named = {key.removeprefix("lm.") for key in settings or ()}
    if classes is not None:
        named.add("classes")
    request = Request(None, config, settings, jobs, scheduler, words=words, text_format=text_format)
    with Run(request) as run:
        return train_and_mix(
            run,
            text,
            named,
            dev=dev,
            classes=classes,
            init=init,
            hmnet=hmnet,
            output=output,
            resume=resume,
        )


def mix_lms(
    models: Iterable[Path | LanguageModel],
    *,
    dev: Text | None = None,
    weights: Sequence[float] | None = None,
) -> LanguageModel:
    """As `hmmkit lm-train --mix`: a mixture by `weights`, or those that suit `dev`, or equal."""
    parts = [language_model_of(each)._inner for each in models]
    held_out = None if dev is None else sentences_of(dev)
    mixture = mix_language_models(parts, dev=held_out, weights=weights)
    shares = zip(mixture.weights, mixture.components, strict=True)
    log.info("weights: %s", ", ".join(f"{share:.3f} {part.kind}" for share, part in shares))
    if held_out is None and weights is None:
        log.info("the weights are equal; --dev fits them")
    return LanguageModel(mixture)


def train_and_mix(
    run: Run,
    text: Text | None,
    named: set[str],
    *,
    dev: Text | None,
    classes: Path | Mapping[str, Hashable] | None,
    init: Path | LanguageModel | None,
    hmnet: Path | None,
    output: Path | None,
    resume: bool,
    mix: Sequence[Path] = (),
    weights: Sequence[float] = (),
) -> LanguageModel:
    """A model trained on `text`, mixed with those of `mix` if there are any.

    `named` are the settings given by name: `order` or `smoothing` implies an n-gram.
    """
    check_resumable(output, resume)
    if hmnet is not None and run.request.words is not None:
        raise SettingsError("the paths of --model are the vocabulary; drop --words")
    start = init if init is None or isinstance(init, LanguageModel) else load_lm(init)
    settings = _settings(run.request, named, last_run(output) if resume and output else None, start)
    if start and "states" in named and start._inner.sizes().get("states") != settings.lm.states:
        log.warning("--states has no effect: the model keeps those of %s", init)
    if text is None:
        text = settings.lm.text or None
    if text is None and len(mix) < 2:
        raise SettingsError("name the TEXT to train on, or two models to --mix")
    if len(weights) not in (0, len(mix) + (text is not None)) or (weights and not mix):
        raise SettingsError("give one --weight for each model that is mixed, or none")
    if mix and output is not None:
        if resume or names_arpa_file(output):
            raise SettingsError(
                "a mixture has no checkpoints and no ARPA form; train its parts first"
            )
        check_destination(output, KINDS)
    held_out = None if dev is None else _read(run, dev)
    parts = [language_model_of(path) for path in mix]
    if text is not None:
        sentences, words = _read(run, text), word_list_of(run.request.words)
        _warn_of_spellings(sentences)
        if isinstance(classes, str | os.PathLike):
            classes = read_word_classes(classes)
        if hmnet is not None:
            from hmmkit._api.models import open_model
            from hmmkit.training.hmnet.connections import path_classes, path_words

            net = open_model(hmnet)
            words = path_words(net, sentences, held_out)
            if settings.lm.kind == "class" and classes is None and "classes" not in named:
                classes = path_classes(net, sentences, settings, held_out)
        trained = train_language_model(
            sentences,
            settings,
            run.workers,
            dev=held_out,
            words=words,
            word_classes=classes,
            init=None if start is None else start._inner,
            output=None if mix else output,
            resume=resume,
        )
        parts.insert(0, LanguageModel(trained, settings))
    result = mix_lms(parts, dev=held_out, weights=weights or None) if mix else parts[0]
    if mix and output is not None:
        result.save(output)
    if held_out is not None and log.isEnabledFor(logging.INFO):
        perplexity = result.measure(held_out, floor=settings.lm.floor)["perplexity"]
        log.info("%s: perplexity %.2f", held_out.name, perplexity)
    return result


def _read(run: Run, text: Text) -> Sentences:
    return run.text(text) if isinstance(text, str | os.PathLike) else sentences_of(text)


def _settings(
    request: Request, named: set[str], resumed: Path | None, start: LanguageModel | None
) -> Settings:
    """The settings, over those of a model that is trained further.

    A bare triple has the original program's.
    """
    base = None if resumed is None else stored_settings(resumed)
    if base is None and start is not None:
        is_bare = start._settings is None and start._inner.vocabulary.end < 0
        fresh = {"lm.first_iteration": 0, "lm.first_log_likelihood": 0, "lm.text": ""}
        base = load_settings("ergodic-1992" if is_bare else None, fresh, base=start._settings)
        base = structs.replace(base, original=OriginalSettings())  # its file names are not kept
    if named & {"order", "smoothing"} and not named & {"kind", "states"}:
        kind = "class" if "classes" in named else "ngram"
        base = load_settings(changes={"lm.kind": kind}, base=base)
    settings = request.settings(["lm", "hmnet"], base)
    is_hidden = settings.lm.kind == "ergodic"
    for name in ["order", "smoothing"] if is_hidden else ["states", "iterations", "starts"]:
        if name in named:
            log.warning("--%s has no effect on a model of kind %s", name, settings.lm.kind)
    return settings


def _warn_of_spellings(sentences: Sentences) -> None:
    """Warns of spellings that acoustic training and `score` take as one word."""
    firsts: dict[str, str] = {}
    # In a phone alphabet such as SAMPA, case and punctuation tell short symbols apart.
    words = [word for word in sentences.words if len(folded(word)) > 2]
    twins = [(first, w) for w in words if (first := firsts.setdefault(folded(w), w)) != w]
    if len(twins) > _NOTABLE_TWINS * len(words):
        log.warning(
            "%s: words that differ only in case or punctuation, such as '%s' and '%s', are learnt "
            "apart; for a recogniser, write the text in one case and without punctuation",
            *(sentences.name, *twins[0]),
        )
