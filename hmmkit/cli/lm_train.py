"""`hmmkit lm-train`."""

from typing import Any

import click

from hmmkit._api.request import Run
from hmmkit.cli import options
from hmmkit.errors import SettingsError
from hmmkit.reporting import log

_KINDS = click.Choice(["ergodic", "ngram", "class"])


def _spell_out_classes(given: dict[str, Any]) -> None:
    """Parts --classes into a setting and a file, and lets --distance imply --kind class."""
    classes = given["classes"]
    if given["distance"] and (given["hmnet"] is None or classes):
        raise SettingsError("--distance clusters the paths of an HMnet; give --model, no --classes")
    if given["distance"]:
        given["kind"] = given["kind"] or "class"
    is_file = classes is not None and not classes.isdigit()
    given.update(classes=None if is_file else classes, class_file=classes if is_file else None)


@options.command("lm-train", rewrite=_spell_out_classes)
@click.argument("text", required=False, type=options.PATH)
@options.path(
    "-o --output LM",
    "The model's folder; for an n-gram also NAME.arpa or NAME.arpa.gz.",
    required=True,
)
@options.setting("--kind", "lm.kind", _KINDS, default="ergodic; with --order, ngram")
@options.setting("--states N", "lm.states", int)
@options.setting("--order N", "lm.order", int)
@options.setting("--smoothing", "lm.smoothing", click.Choice(["kneser-ney", "witten-bell"]))
@options.setting(
    "--classes N|FILE",
    "lm.classes",
    str,
    "How many word classes to find, or a file of `word class` lines.  [default: by size]",
)
@options.path(
    "--model HMNET",
    "TEXT holds paths of this HMnet in place of words, and --kind class clusters them.",
    name="hmnet",
)
@options.setting(
    "--distance", "hmnet.distance", click.Choice(["node", "bayes-error", "bhattacharyya"])
)
@options.path("--words FILE", "The vocabulary, with a word on each line.")
@options.setting("--min-count N", "lm.min_count", int)
@options.setting("--iterations K", "lm.iterations", int)
@options.setting("--starts N", "lm.starts", int)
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
@options.transcript_extension
@options.training
def command(run: Run, output: str, class_file: str | None, as_json: bool, **given: Any) -> None:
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
    from hmmkit._api.lm_training import train_and_mix
    from hmmkit.display.language_tables import describe_sizes

    named = {key.rpartition(".")[2] for key in run.request.flags}
    model = train_and_mix(run, named=named, classes=class_file, output=output, **given)._inner
    log.info("wrote %s: %s, %s", output, model.kind, describe_sizes(model.sizes()))
    if as_json:
        options.print_json({"kind": model.kind, "sizes": model.sizes()})
