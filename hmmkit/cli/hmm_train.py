"""`hmmkit hmm-train`."""

from typing import Any

from hmmkit._api.request import Run
from hmmkit.cli import options
from hmmkit.registry import EMISSION_KINDS
from hmmkit.reporting import log

_OUTPUTS = options.choice("auto", *EMISSION_KINDS)
_UNITS = options.choice("auto", "phones", "words", "letters")
_CONTEXTS = options.choice("auto", "none", "triphone")
_STARTS = options.choice("auto", "thirds", "flat", "random")


@options.command("hmm-train")
@options.data
@options.path("-o --output MODEL", "The folder to write.", required=True)
@options.value(
    "--format",
    options.choice("folder", "triple", "ascii"),
    "Write a model folder; or write each unit of a discrete model as test.a, test.b and test.pi "
    "(triple), or as their text forms (ascii).",
    default="folder",
)
@options.lexicon
@options.transcripts
@options.path("--codebook CODEBOOK", "Train a discrete model on this codebook from vq-train.")
@options.labels
@options.encoder
@options.path("--init MODEL", "Start from this model or these triples, and train further.")
@options.setting("--outputs", "hmm.outputs", _OUTPUTS, default="gaussian for sound")
@options.setting("--units", "hmm.units", _UNITS, default="as described above")
@options.setting("--states N", "hmm.states", int, default="3, or more for whole words")
@options.setting("--mixtures N", "hmm.mixtures", int, default="by the amount of speech")
@options.setting("--context", "hmm.context", _CONTEXTS, default="by the amount of speech")
@options.setting("--tied-states N", "hmm.tied_states", int, default="by the amount of speech")
@options.path(
    "--questions FILE",
    "Sets of phones for the decision trees to ask about.  [default: found by clustering]",
)
@options.setting("--hmnet N", "hmnet.states", int)
@options.path(
    "--times PATH",
    "Phone times for --hmnet: CTM, TextGrid, MLF or .lab.  [default: by forced alignment]",
)
@options.setting("--start", "hmm.start", _STARTS, default="flat for sentences")
@options.setting(
    "--iterations K",
    "hmm.iterations",
    int,
    "Maximum number of Baum-Welch passes. For a new Gaussian model, these are the passes before "
    "its mixtures are split.  [default: 10; for a new Gaussian model 6, or 4 with whole words]",
)
@options.setting("--augment N", "hmm.augment", int)
@options.path("--trace FILE", "Write each pass's parameters as JSON lines.")
@options.flag("--resume", "Continue an interrupted run from its checkpoint.")
@options.training
def command(run: Run, output: str, as_json: bool, **given: Any) -> None:
    """Train an acoustic model on recordings and their transcripts.

    DATA is a folder of recordings with their transcripts, or a Kaldi data folder. The size of the
    model follows the amount of speech. Its units are phones if there is a lexicon, whole words if
    every transcript is one word and the words repeat, and letters otherwise.

    \b
    Examples:
      hmmkit hmm-train train/ -o model
      hmmkit hmm-train train/ --lexicon lexicon.txt -c words-1989 -o model
      hmmkit hmm-train train/ --lexicon lexicon.txt -c hmnet --hmnet 800 -o net
      hmmkit hmm-train text --labels sequences.txt -o model
      hmmkit hmm-train train/ --labels train.labels -c phonemes-1987 --format triple -o units/
    """
    from hmmkit._api.training import train_acoustic_model
    from hmmkit.acoustic.model import headline, summarise

    model = train_acoustic_model(run, output=output, **given)
    log.info("wrote %s: %s", output, headline(model))
    if as_json:
        options.print_json(summarise(model))
    options.finish(run.tally)
