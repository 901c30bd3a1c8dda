"""`hmmkit inspect` of a language model."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from hmmkit.cli import language_options, options
from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.reporting import log

if TYPE_CHECKING:
    from hmmkit.display.ergodic_network import Tags
    from hmmkit.lm.model import LanguageModel

KINDS = language_options.MODEL_KINDS


@click.command("a language model")
@options.value(
    "--top N", click.IntRange(0), "Words for each arc or class; a drawing has at most 3.", default=5
)
@options.value("--path PHRASE", str, "Print the Viterbi path of these words.", name="phrase")
@options.value("--sample N", click.IntRange(1), "Print N random sentences.")
@options.value(
    "--length N", click.IntRange(1), "Most words in each.  [default: 100; 12 with no sentence end]"
)
@options.seed
@options.path("--tags CONLLU", "Label the arcs with the parts of speech in this file.")
@options.value(
    "--only TAG,TAG", str, "Draw only the arcs of these parts of speech.  [default: all]"
)
@options.value(
    "--threshold P",
    click.FloatRange(0, 1),
    "Leave out what is less likely than this.",
    default=0.05,
)
def command(
    paths: tuple[str, ...],
    plot: str | None,
    as_json: bool,
    top: int,
    phrase: str | None,
    sample: int | None,
    length: int | None,
    seed: int | None,
    tags: str | None,
    only: str | None,
    threshold: float,
) -> None:
    """The top words of each arc or class. --plot draws an ergodic model, as .svg or .dot."""
    from hmmkit.display.language_tables import model_tables, state_path
    from hmmkit.lm.hidden import HiddenModel
    from hmmkit.lm.measures import sample_sentences
    from hmmkit.lm.storage import load_language_model

    if len(paths) > 1:
        raise SettingsError("inspect shows one language model at a time")
    if only is not None and (tags is None or plot is None):
        raise SettingsError("--only chooses what to draw; add --tags FILE.conllu --plot FILE.svg")
    model = load_language_model(paths[0])
    word_tags = None if tags is None else _tags_for(model, paths[0], tags)
    result: dict[str, Any] = {}
    if phrase is not None:
        if not isinstance(model, HiddenModel):
            raise HmmkitError(f"{paths[0]}: is of kind {model.kind} and has no states; drop --path")
        result["path"] = state_path(model, phrase)
        if result["path"]["unknown"]:
            log.warning("the model does not know %s", some_of(result["path"]["unknown"]))
    if sample is not None:
        sentences = sample_sentences(model, sample, seed=seed or 0, length=length)
        result["samples"] = [" ".join(words) for words in sentences]
    if plot is not None:
        _draw(model, paths[0], plot, word_tags, threshold, top, only.split(",") if only else [])
    result = result or model_tables(model, top, threshold, word_tags)
    if plot != "-":
        options.print_result(result, _lines(result), as_json)


def _tags_for(model: "LanguageModel", name: str, path: str) -> "Tags":
    from hmmkit.corpus.sentences import read_sentences
    from hmmkit.lm.ergodic import ErgodicModel

    if not isinstance(model, ErgodicModel):
        raise HmmkitError(f"{name}: is of kind {model.kind} and has no arcs to label; drop --tags")
    tags = read_sentences(path, "conllu").tags
    if lacking := [word for word in model.known_words if word not in tags]:
        log.info("%d words have no part of speech in %s, and count as `other`", len(lacking), path)
    return tags


def _draw(
    model: "LanguageModel",
    name: str,
    plot: str,
    tags: "Tags | None",
    least: float,
    top: int,
    only: list[str],
) -> None:
    from hmmkit.display.ergodic_network import MOST_DRAWN_STATES, grammar_network, tag_shares
    from hmmkit.display.network_drawing import save_network
    from hmmkit.lm.ergodic import ErgodicModel

    if not isinstance(model, ErgodicModel) or len(model.initial) > MOST_DRAWN_STATES:
        raise HmmkitError(
            f"{name}: only an ergodic model of up to {MOST_DRAWN_STATES} states can be drawn; "
            "train one with --states 8"
        )
    if tags and only:
        known = tag_shares(model.vocabulary.words, tags)[0]
        if wrong := [tag for tag in only if tag not in known]:
            raise SettingsError(f"--only: no word is a {wrong[0]}; choose from {', '.join(known)}")
    network = grammar_network(model, tags, least, top, only)
    if not network.edges:
        log.warning("no arc is likely enough to be drawn; lower --threshold")
    save_network(network, plot)


def _lines(result: dict[str, Any]) -> Iterator[str]:
    def listed(words: dict[str, float]) -> str:
        return "  ".join(f"{word} {share:.3f}" for word, share in words.items())

    if "kind" in result:
        yield f"{result['kind']}: {language_options.describe(result['sizes'])}"
    if "arcs" in result:
        yield "\nstate     pi  stationary"
        for state, (pi, share) in enumerate(
            zip(result["initial"], result["stationary"], strict=True)
        ):
            yield f"{state:5}  {pi:.3f}  {share:10.3f}"
        yield "\nfrom  to      a  likeliest words, with b"
        for arc in result["arcs"]:
            yield f"{arc['from']:4} {arc['to']:3}  {arc['a']:.3f}  {listed(arc['words'])}"
            if arc.get("parts_of_speech"):
                yield f"{'':17}{listed(arc['parts_of_speech'])}"
    if "tag_purity" in result:
        yield "\nUnder each arc are its parts of speech, with a·b summed over their words."
        yield f"{100 * result['tag_purity']:.1f} % of words are of their arc's likeliest one."
    if "classes" in result:
        yield "\nclass  words  likeliest words"
        for number, row in enumerate(result["classes"]):
            yield f"{number:5} {row['size']:6}  {listed(row['words'])}"
    if "first_words" in result:
        yield f"likeliest first words: {listed(result['first_words'])}"
    for part in result.get("components", []):
        yield f"  {part['weight']:.3f} {part['kind']}: {language_options.describe(part['sizes'])}"
    if path := result.get("path"):
        steps = (
            f"{word} ({to})" for word, to in zip(path["words"], path["states"][1:], strict=True)
        )
        yield f"({path['states'][0]}) {' '.join(steps)}"
        yield f"ln P = {path['log_probability']:.4f}"
    yield from result.get("samples", [])
