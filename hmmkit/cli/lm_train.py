"""`hmmkit lm-train`."""

from dataclasses import replace
from typing import TYPE_CHECKING

import click

from hmmkit._api.request import Run
from hmmkit.cli import options
from hmmkit.errors import SettingsError
from hmmkit.reporting import log

if TYPE_CHECKING:
    from hmmkit.corpus.sentences import Sentences

_NOTABLE_TWINS = 0.02  # share of the vocabulary


@options.command("lm-train")
@click.argument("text", required=False, type=options.PATH)
@options.path(
    "-o --output LM",
    "The model's folder; for an n-gram also NAME.arpa or NAME.arpa.gz.",
    required=True,
)
@options.setting(
    "--kind",
    "lm.kind",
    click.Choice(["ergodic", "ngram", "class"]),
    "Hidden Markov model, n-gram or class n-gram.  [default: ergodic; with --order, ngram]",
)
@options.setting(
    "--states N", "lm.states", int, "Number of states of the hidden Markov model.  [default: 16]"
)
@options.setting(
    "--order N",
    "lm.order",
    int,
    "Order of the n-gram: 2 for a bigram, 3 for a trigram.  [default: 3]",
)
@options.setting(
    "--smoothing",
    "lm.smoothing",
    click.Choice(["kneser-ney", "witten-bell"]),
    "How n-grams are smoothed.  [default: kneser-ney]",
)
@options.value(
    "--classes N|FILE",
    str,
    "How many word classes to find, or a file of `word class` lines.  [default: by size]",
)
@options.path(
    "--model HMNET",
    "TEXT holds paths of this HMnet in place of words, and --kind class clusters them.",
    name="net",
)
@options.setting(
    "--distance",
    "hmnet.distance",
    click.Choice(["node", "bhattacharyya"]),
    "The distance between those paths, for --kind class.  [default: node]",
)
@options.path("--words FILE", "The vocabulary, with a word on each line.")
@options.setting(
    "--min-count N",
    "lm.min_count",
    int,
    "Words seen fewer times than this become <unk>.  [default: 1, keep all]",
)
@options.setting(
    "--iterations K",
    "lm.iterations",
    int,
    "Maximum number of Baum-Welch iterations.  [default: 100]",
)
@options.setting(
    "--starts N",
    "lm.starts",
    int,
    "Try this many random initial models, and keep the best.  [default: 1]",
)
@options.path(
    "--dev TEXT", "Held-out text, which decides when to stop and the weights of a mixture."
)
@options.path("--init LM", "Start from this hidden Markov model, and train it further.")
@options.flag("--resume", "Continue from the checkpoint in the -o folder, if there is one.")
@options.path(
    "--mix LM",
    "Mix with this model; repeatable. With two or more, TEXT may be left out.",
    multiple=True,
)
@options.value(
    "--weight W",
    click.FloatRange(0),
    "A weight for each model mixed, the new one first.  [default: fitted on --dev]",
    name="weights",
    multiple=True,
)
@options.text_format
@options.training
def command(
    run: Run,
    text: str | None,
    output: str,
    classes: str | None,
    net: str | None,
    dev: str | None,
    init: str | None,
    resume: bool,
    as_json: bool,
    mix: tuple[str, ...],
    weights: tuple[float, ...],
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
    from hmmkit._api.language import language_model_of, load_lm
    from hmmkit._api.lm_training import lm_settings, mix_lms, train_on_text
    from hmmkit.display.language_tables import describe_sizes
    from hmmkit.formats.model_folder import check_destination
    from hmmkit.lm.mixture import Mixture
    from hmmkit.lm.storage import KINDS, names_arpa_file

    flags = dict(run.request.flags)
    if "hmnet.distance" in flags and (net is None or classes):
        raise SettingsError("--distance clusters the paths of an HMnet; give --model, no --classes")
    if net is not None and run.request.words is not None:
        raise SettingsError("the paths of --model are the vocabulary; drop --words")
    class_file = classes if classes is not None and not classes.isdigit() else None
    start = None if init is None else load_lm(init)
    if classes is not None and class_file is None:
        flags["lm.classes"] = classes
    if "hmnet.distance" in flags:
        flags.setdefault("lm.kind", "class")
    named = {key.partition(".")[2] for key in flags}
    outer, run = run, run.enter_context(Run(replace(run.request, flags=flags)))
    run.tally = outer.tally
    settings = lm_settings(run, named, output if resume else None, start)
    is_hidden = settings.lm.kind == "ergodic"
    for name in ["order", "smoothing"] if is_hidden else ["states", "iterations", "starts"]:
        if name in named:
            log.warning("--%s has no effect on a model of kind %s", name, settings.lm.kind)
    if start and "states" in named and start._inner.sizes().get("states") != flags["lm.states"]:
        log.warning("--states has no effect: the model keeps those of %s", init)
    text = text or settings.lm.text
    if not text and len(mix) < 2:
        raise SettingsError("name the TEXT to train on, or two models to --mix")
    if len(weights) not in (0, len(mix) + bool(text)) or (weights and not mix):
        raise SettingsError("give one --weight for each model that is mixed, or none")
    if mix and (resume or names_arpa_file(output)):
        raise SettingsError("a mixture has no checkpoints and no ARPA form; train its parts first")
    if mix:
        check_destination(output, KINDS)
    held_out = None if dev is None else run.text(dev)
    parts = [language_model_of(path) for path in mix]
    if text:
        sentences = run.text(text)
        _warn_of_spellings(sentences)
        given = sentences, held_out, class_file, start, None if mix else output, resume, net
        parts.insert(0, train_on_text(run, settings, *given))
    result = mix_lms(parts, dev=held_out, weights=weights or None) if mix else parts[0]
    model = result._inner
    if isinstance(model, Mixture):
        shares = zip(model.weights, model.components, strict=True)
        log.info("weights: %s", ", ".join(f"{share:.3f} {part.kind}" for share, part in shares))
        if held_out is None and not weights:
            log.info("the weights are equal; --dev fits them")
        result.save(output)
    if held_out is not None:
        summary = result.measure(held_out, floor=settings.lm.floor)
        log.info("%s: perplexity %.2f", held_out.name, summary["perplexity"])
    log.info("wrote %s: %s, %s", output, model.kind, describe_sizes(model.sizes()))
    if as_json:
        options.print_json({"kind": model.kind, "sizes": model.sizes()})


def _warn_of_spellings(sentences: "Sentences") -> None:
    """Acoustic training and `score` ignore case and punctuation; a language model does not."""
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
