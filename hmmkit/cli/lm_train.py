"""`hmmkit lm-train`."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import click

from hmmkit.cli import language_options, options
from hmmkit.errors import SettingsError
from hmmkit.reporting import log

if TYPE_CHECKING:
    from hmmkit.corpus.sentences import Sentences, TextFormat
    from hmmkit.lm.model import LanguageModel
    from hmmkit.settings import Settings

_NOTABLE_TWINS = 0.02  # share of the vocabulary


@click.command("lm-train")
@click.argument("text", required=False, type=options.PATH)
@click.option(
    "-o",
    "--output",
    required=True,
    type=options.PATH,
    metavar="LM",
    help="The model's folder; for an n-gram also NAME.arpa or NAME.arpa.gz.",
)
@click.option(
    "--kind",
    type=click.Choice(["ergodic", "ngram", "class"]),
    help="Hidden Markov model, n-gram or class n-gram.  [default: ergodic; with --order, ngram]",
)
@click.option("--states", type=int, metavar="N", help="Hidden states.  [default: 16]")
@click.option("--order", type=int, metavar="N", help="Words in an n-gram.  [default: 3]")
@click.option(
    "--smoothing",
    type=click.Choice(["kneser-ney", "witten-bell"]),
    help="Of n-grams.  [default: kneser-ney]",
)
@click.option(
    "--classes",
    metavar="N|FILE",
    help="How many word classes to find, or a file of `word class` lines.  [default: by size]",
)
@click.option(
    "--model",
    "net",
    type=options.PATH,
    metavar="HMNET",
    help="TEXT is paths of this HMnet. They are the vocabulary, and --kind class clusters them.",
)
@click.option(
    "--distance",
    type=click.Choice(["node", "bhattacharyya"]),
    help="Between paths, for --kind class.  [default: node]",
)
@click.option("--words", type=options.PATH, metavar="FILE", help="The vocabulary, a word a line.")
@click.option(
    "--min-count", type=int, metavar="N", help="Rarer words become <unk>.  [default: 1, keep all]"
)
@click.option("--iterations", type=int, metavar="K", help="At most so many.  [default: 100]")
@click.option("--starts", type=int, metavar="N", help="Random starts to try.  [default: 1]")
@click.option(
    "--dev", type=options.PATH, metavar="TEXT", help="Held-out text, to stop on and to mix by."
)
@click.option("--init", type=options.PATH, metavar="LM", help="Train this hidden model further.")
@click.option("--resume", is_flag=True, help="Go on from the checkpoint in the -o folder, if any.")
@click.option(
    "--mix",
    multiple=True,
    type=options.PATH,
    metavar="LM",
    help="Mix with this model; repeatable. With two or more, TEXT may be left out.",
)
@click.option(
    "--weight",
    "weights",
    multiple=True,
    type=click.FloatRange(0),
    metavar="W",
    help="A weight for each model mixed, the new one first.  [default: fitted on --dev]",
)
@language_options.text_format
@options.configurable
@options.seed
@options.parallel
@options.as_json
@options.general
def command(
    text: str | None,
    output: str,
    classes: str | None,
    net: str | None,
    words: str | None,
    dev: str | None,
    init: str | None,
    resume: bool,
    as_json: bool,
    mix: tuple[str, ...],
    weights: tuple[float, ...],
    text_format: "TextFormat",
    jobs: int | None,
    scheduler: str | None,
    **flags: Any,
) -> None:
    """Train a language model, or mix several.

    TEXT is a sentence a line, CoNLL-U, the original length-and-numbers file, or a folder of
    transcribed recordings.

    \b
    Example:
      hmmkit lm-train train.txt --kind ngram --order 3 -o trigram
      hmmkit lm-train train.txt --states 2048 --dev dev.txt -o hmm
      hmmkit lm-train --mix hmm --mix trigram --dev dev.txt -o both
      hmmkit lm-train paths.txt -c hmnet --model net --distance node -o classes
      hmmkit lm-train train.txt -c ergodic-1992 --states 8 -o original
    """
    from hmmkit.corpus.sentences import read_sentences
    from hmmkit.corpus.vocabulary import read_word_classes, read_word_list
    from hmmkit.formats.model_folder import check_destination
    from hmmkit.lm.mixture import mix_language_models
    from hmmkit.lm.storage import KINDS, load_language_model, names_arpa_file, save_language_model
    from hmmkit.lm.training import train_language_model
    from hmmkit.parallel.backends import open_workers

    if flags["distance"] and (net is None or classes):
        raise SettingsError("--distance clusters the paths of an HMnet; give --model, no --classes")
    if net is not None and words is not None:
        raise SettingsError("the paths of --model are the vocabulary; drop --words")
    class_file = classes if classes is not None and not classes.isdigit() else None
    start = None if init is None else load_language_model(init)
    flags["classes"] = None if class_file else classes
    settings = _settings(flags, output if resume else None, init, start)
    text = text or settings.lm.text
    if not text and len(mix) < 2:
        raise SettingsError("name the TEXT to train on, or two models to --mix")
    if len(weights) not in (0, len(mix) + bool(text)) or (weights and not mix):
        raise SettingsError("give one --weight for each model that is mixed, or none")
    if mix and (resume or names_arpa_file(output)):
        raise SettingsError("a mixture has no checkpoints and no ARPA form; train its parts first")
    if mix:
        check_destination(output, KINDS)
    held_out = None if dev is None else read_sentences(dev, text_format)
    models = [load_language_model(path) for path in mix]
    if text:
        sentences = read_sentences(text, text_format)
        _warn_of_spellings(sentences)
        listed = None if words is None else read_word_list(words)
        word_classes: Mapping[str, Hashable] | None
        word_classes = None if class_file is None else read_word_classes(class_file)
        if net is not None:
            from hmmkit.acoustic.storage import load_model
            from hmmkit.training.hmnet.connections import path_classes, path_words

            acoustic = load_model(net)
            listed = path_words(acoustic, sentences, held_out)
            if settings.lm.kind == "class" and classes is None:
                word_classes = path_classes(acoustic, sentences, settings, held_out)
        with open_workers(jobs, scheduler) as workers:
            model = train_language_model(
                sentences,
                settings,
                workers,
                dev=held_out,
                words=listed,
                word_classes=word_classes,
                init=start,
                output=None if mix else output,
                resume=resume,
            )
        models.insert(0, model)
    if mix:
        model = mixture = mix_language_models(models, dev=held_out, weights=weights or None)
        shares = zip(mixture.weights, mixture.components, strict=True)
        log.info("weights: %s", ", ".join(f"{share:.3f} {part.kind}" for share, part in shares))
        if held_out is None and not weights:
            log.info("the weights are equal; --dev fits them")
        save_language_model(mixture, output)
    if held_out is not None:
        from hmmkit.lm.measures import score_text

        summary = score_text(model, held_out, floor=settings.lm.floor).summary()
        log.info("%s: perplexity %.2f", held_out.name, summary["perplexity"])
    log.info("wrote %s: %s, %s", output, model.kind, language_options.describe(model.sizes()))
    if as_json:
        options.print_json({"kind": model.kind, "sizes": model.sizes()})


def _warn_of_spellings(sentences: "Sentences") -> None:
    """Acoustic training and `score` overlook case and punctuation; a language model does not."""
    from hmmkit.lexicon.spelling import folded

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


def _settings(
    flags: dict[str, Any], resumed: str | None, init: str | None, start: "LanguageModel | None"
) -> "Settings":
    """A model that goes on keeps its settings, and a bare triple those of the original program."""
    from hmmkit.lm.storage import stored_settings
    from hmmkit.settings.loading import load_settings

    base = None if resumed is None else stored_settings(resumed)
    if base is None and init is not None and start is not None:
        base = stored_settings(init)
        if base is None and start.vocabulary.end < 0:
            base = load_settings("ergodic-1992")
        base = load_settings(None, {"lm.first_iteration": 0, "lm.text": ""}, base=base)
    config, assignments, seed = flags.pop("config"), flags.pop("assignments"), flags.pop("seed")
    hidden = flags["states"] is not None
    distance = flags.pop("distance")
    if distance and not flags["kind"]:
        flags["kind"] = "class"
    if flags["kind"] is None and not hidden and (flags["order"] or flags["smoothing"]):
        implied = {"lm.kind": "class" if flags["classes"] else "ngram"}
        base = load_settings(None, implied, base=base)
    changes = {"seed": seed, **{f"lm.{name}": value for name, value in flags.items()}}
    changes["hmnet.distance"] = distance
    settings = options.settings_from(config, assignments, ["lm", "hmnet"], changes, base)
    is_hidden = settings.lm.kind == "ergodic"
    for name in ["order", "smoothing"] if is_hidden else ["states", "iterations", "starts"]:
        if flags[name] is not None:
            log.warning("--%s has no effect on a model of kind %s", name, settings.lm.kind)
    if start is not None and hidden and start.sizes().get("states") != flags["states"]:
        log.warning("--states has no effect: the model keeps those of %s", init)
    return settings
