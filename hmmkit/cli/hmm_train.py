"""`hmmkit hmm-train`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from hmmkit.cli import options
from hmmkit.registry import EMISSION_KINDS
from hmmkit.reporting import Tally, log


@click.command("hmm-train")
@options.data
@click.option(
    "-o", "--output", required=True, type=options.PATH, metavar="MODEL", help="The folder to write."
)
@options.lexicon
@click.option("--codebook", type=options.PATH, metavar="CODEBOOK", help="From vq-train.")
@options.labels
@click.option("--init", type=options.PATH, metavar="MODEL", help="Train this model further.")
@click.option(
    "--outputs",
    type=options.choice("auto", *EMISSION_KINDS),
    help="What a state emits: features, or a codebook's symbols.  [default: gaussian for sound]",
)
@click.option(
    "--units",
    type=options.choice("auto", "phones", "words", "letters"),
    help="What has an HMM; phones need --lexicon.  [default: follows the transcripts]",
)
@click.option("--states", type=int, metavar="N", help="In each unit.  [default: 3; words: more]")
@click.option("--mixtures", type=int, metavar="N", help="Gaussians a state.  [default: by data]")
@click.option(
    "--context",
    type=options.choice("auto", "none", "triphone"),
    help="Whether a unit depends on its neighbours.  [default: by the amount of speech]",
)
@click.option("--tied-states", type=int, metavar="N", help="Of triphones.  [default: by data]")
@click.option(
    "--questions",
    type=options.PATH,
    metavar="FILE",
    help="Groups of phones for the trees.  [default: found by clustering]",
)
@click.option(
    "--hmnet",
    type=int,
    metavar="N",
    help="Split states until there are N: SSS-free, or with --tied-states SSS-mix.",
)
@click.option(
    "--times",
    type=options.PATH,
    metavar="PATH",
    help="The phones' times, for --hmnet: CTM, TextGrid, MLF or .lab.  [default: aligned]",
)
@click.option(
    "--start",
    type=options.choice("thirds", "flat", "random"),
    help="The first model: from utterances cut evenly among their states, with all states alike, "
    "or with random outputs.  [default: thirds]",
)
@click.option(
    "--iterations",
    type=int,
    metavar="K",
    help="Most Baum-Welch passes; of a new Gaussian model, those before its mixtures grow.  "
    "[default: 10; for that stage 6, or 4 with whole words]",
)
@click.option(
    "--trace", type=options.PATH, metavar="FILE", help="Write each pass's parameters as JSON lines."
)
@click.option("--resume", is_flag=True, help="Go on from the checkpoint of an interrupted run.")
@options.configurable
@options.seed
@options.parallel
@options.as_json
@options.general
def command(
    data: tuple[str, ...],
    allow_pipes: bool,
    output: str,
    lexicon: str | None,
    codebook: str | None,
    labels: str | None,
    init: str | None,
    questions: str | None,
    times: str | None,
    trace: str | None,
    resume: bool,
    config: str | None,
    assignments: tuple[str, ...],
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Train an acoustic model on recordings and their transcripts.

    With no settings the model is sized to the data. Its units are phones if there is a lexicon,
    whole words if every transcript is one word, and letters otherwise.

    \b
    Examples:
      hmmkit hmm-train train/ -o model
      hmmkit hmm-train train/ --lexicon lexicon.txt -c words-1989 -o model
      hmmkit hmm-train train/ --lexicon lexicon.txt -c hmnet --hmnet 800 -o net
      hmmkit hmm-train text --labels sequences.txt -o model
    """
    import json

    from hmmkit.acoustic.storage import KIND, load_model, save_model
    from hmmkit.acoustic.summary import headline, summarise
    from hmmkit.corpus.loading import load_corpus
    from hmmkit.formats.model_folder import check_destination
    from hmmkit.formats.output import open_output
    from hmmkit.formats.questions import read_questions
    from hmmkit.formats.time_labels import read_time_labels
    from hmmkit.lexicon.dictionary import Lexicon
    from hmmkit.lexicon.resolution import oov_check
    from hmmkit.parallel.backends import open_workers
    from hmmkit.training.checkpoint import remove_checkpoint
    from hmmkit.training.recipe import train_model
    from hmmkit.training.trace import trace_entry
    from hmmkit.vq.codebook import Codebooks

    start = None if init is None else load_model(init)
    stored = None if start is None else start.settings
    sections = ["hmm", "vq", "features", "hmnet"]
    flags["hmnet.states"] = flags.pop("hmnet")
    settings = options.settings_from(config, assignments, sections, flags, stored)
    check_destination(output, [KIND])
    alphabet = None if start is None else start.front_end.alphabet
    corpus = load_corpus(
        data,
        labels=labels,
        need_text=True,
        allow_pipes=allow_pipes,
        alphabet=alphabet,
        check_words=oov_check(None if init else lexicon),
    )
    tally = Tally()
    with ExitStack() as stack:
        stream = None if trace is None else stack.enter_context(open_output(trace))

        def write_trace(*observed: Any) -> None:
            assert stream is not None
            stream.write(json.dumps(trace_entry(*observed), ensure_ascii=False).encode() + b"\n")

        model = train_model(
            corpus.utterances,
            settings,
            stack.enter_context(open_workers(jobs, scheduler)),
            tally,
            lexicon=None if lexicon is None else Lexicon.read(lexicon),
            codebooks=None if codebook is None else Codebooks.load(codebook),
            alphabet=corpus.alphabet,
            init=start,
            questions=None if questions is None else read_questions(questions),
            checkpoints_in=output,
            resume=resume,
            observer=None if trace is None else write_trace,
            time_labels=None if times is None else read_time_labels(times, "phones"),
            snapshot=lambda net: save_model(net, Path(output) / f"states-{len(net.outputs)}"),
        )
    save_model(model, output)
    remove_checkpoint(output)
    log.info("wrote %s: %s", output, headline(model))
    if as_json:
        options.print_json(summarise(model))
    options.finish(tally)
