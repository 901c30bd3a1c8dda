"""`hmmkit hmm-train`."""

import click

from hmmkit._api.job import Job
from hmmkit.cli import options
from hmmkit.registry import EMISSION_KINDS
from hmmkit.reporting import log


@options.job_command("hmm-train")
@options.data
@options.path("-o --output MODEL", "The folder to write.", required=True)
@options.lexicon
@options.transcripts
@options.path("--codebook CODEBOOK", "From vq-train.")
@options.labels
@options.path("--init MODEL", "Train this model further.")
@options.value(
    "--outputs",
    options.choice("auto", *EMISSION_KINDS),
    "What a state emits: features, or a codebook's symbols.  [default: gaussian for sound]",
)
@options.value(
    "--units",
    options.choice("auto", "phones", "words", "letters"),
    "What has an HMM; phones need --lexicon.  [default: follows the transcripts]",
)
@options.value("--states N", int, "In each unit.  [default: 3; words: more]")
@options.value("--mixtures N", int, "Gaussians a state.  [default: by data]")
@options.value(
    "--context",
    options.choice("auto", "none", "triphone"),
    "Whether a unit depends on its neighbours.  [default: by the amount of speech]",
)
@options.value("--tied-states N", int, "Of triphones.  [default: by data]")
@options.path("--questions FILE", "Groups of phones for the trees.  [default: found by clustering]")
@options.value(
    "--hmnet N", int, "Split states until there are N: SSS-free, or with --tied-states SSS-mix."
)
@options.path(
    "--times PATH",
    "The phones' times, for --hmnet: CTM, TextGrid, MLF or .lab.  [default: aligned]",
)
@options.value(
    "--start",
    options.choice("auto", "thirds", "flat", "random"),
    "The first model: from utterances cut evenly among their states, with all states alike, "
    "or with random outputs.  [default: flat for sentences]",
)
@options.value(
    "--iterations K",
    int,
    "Most Baum-Welch passes; of a new Gaussian model, those before its mixtures grow.  "
    "[default: 10; for that stage 6, or 4 with whole words]",
)
@options.path("--trace FILE", "Write each pass's parameters as JSON lines.")
@click.option("--resume", is_flag=True, help="Go on from the checkpoint of an interrupted run.")
@options.training
def command(
    job: Job,
    output: str,
    codebook: str | None,
    init: str | None,
    questions: str | None,
    times: str | None,
    trace: str | None,
    resume: bool,
    as_json: bool,
) -> None:
    """Train an acoustic model on recordings and their transcripts.

    With no settings the model is sized to the data. Its units are phones if there is a lexicon,
    whole words if every transcript is one word and the words repeat, and letters otherwise.

    \b
    Examples:
      hmmkit hmm-train train/ -o model
      hmmkit hmm-train train/ --lexicon lexicon.txt -c words-1989 -o model
      hmmkit hmm-train train/ --lexicon lexicon.txt -c hmnet --hmnet 800 -o net
      hmmkit hmm-train text --labels sequences.txt -o model
    """
    from hmmkit._api.training import train_acoustic_model
    from hmmkit.acoustic.summary import headline, summarise

    job.flags["hmnet.states"] = job.flags.pop("hmnet")
    model = train_acoustic_model(job, codebook, init, questions, times, output, resume, trace)
    log.info("wrote %s: %s", output, headline(model))
    if as_json:
        options.print_json(summarise(model))
    options.finish(job.tally)
