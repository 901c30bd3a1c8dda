"""What `inspect` finds out about each kind of input. Each kind imports only what it needs."""

import json
import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from hmmkit._api.arguments import Changes, Path, locate_model
from hmmkit._api.request import Request, Run
from hmmkit.corpus.options import DataOptions, Needs
from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.registry import ACOUSTIC_MODEL_KINDS, LANGUAGE_MODEL_KINDS, Handler
from hmmkit.reporting import log

if TYPE_CHECKING:
    from hmmkit.corpus.sentences import TextFormat

Paths = Sequence[str]


class Description(NamedTuple):
    """What was found, as data, as text, and as a function that draws it in a file."""

    facts: dict[str, Any]
    lines: Iterable[str]
    draw: Callable[[str], None]


def inspect(
    path: Path,
    *more: Path,
    plot: Path | None = None,
    lexicon: Path | None = None,
    text_format: "TextFormat" = "auto",
    config: Path | None = None,
    settings: Changes | None = None,
    jobs: int | None = None,
    **options: Any,
) -> dict[str, Any]:
    """What `hmmkit inspect --json` prints of a corpus, text, grammar, codebook or model.

    `options` are the command's for that kind of input, such as `unit="ae"`. `--path` is `phrase`,
    `--transcript-tier` is `tiers`, and `--language` is a setting. A corpus's problems are listed
    under `problems`, and not raised.
    """
    paths = [os.fspath(each) for each in (path, *more)]
    given = {name: options.pop(name) for name in DataOptions._fields if name in options}
    reading = DataOptions(**given)
    request = Request(
        paths, config, settings, jobs, lexicon=lexicon, reading=reading, text_format=text_format
    )
    with Run(request) as run:
        found = describe(run, inspector_of(paths[0]), paths, plot, **options)
    if plot is not None:
        found.draw(os.fspath(plot))
    return dict(json.loads(json.dumps(found.facts)))  # with Python's own numbers and lists


def inspector_of(path: str) -> Handler:
    """The handler for what `path` holds."""
    from hmmkit.formats.detection import kind_of

    kind = kind_of(locate_model(path))
    if kind == "triple":
        from hmmkit.formats.original.triple import read_triple

        kind = "hmm" if read_triple(path, outputs_on_states=True).b.ndim == 2 else kind
    for handler in INSPECTORS:
        if kind in handler.kinds:
            return handler
    known = some_of(handler.name for handler in INSPECTORS)
    raise HmmkitError(f"{path}: is of kind {kind}, which inspect cannot show; give {known}")


def describe(
    run: Run, inspector: Handler, paths: Paths, plot: Path | None, **options: Any
) -> Description:
    """What `inspector` finds in `paths`. The caller draws the `plot`."""
    if options.get("only") is not None and (options.get("tags") is None or plot is None):
        raise SettingsError("--only chooses what to draw; add --tags FILE --plot FILE.svg")
    found: Description = inspector.function(run, paths, **options)
    return found


def describe_corpus(run: Run, paths: Paths) -> Description:
    """Read every table, transcript and recording of DATA, and report each problem. The plot shows
    lengths and words, or a single recording's spectrogram."""
    from hmmkit.corpus.folders import labels_in_place_of_sound
    from hmmkit.corpus.loading import load_corpus
    from hmmkit.display.corpus_survey import survey_corpus, survey_lines
    from hmmkit.lexicon.transcripts import oov_check

    lexicon, reading = cast("Path | None", run.request.lexicon), run.request.reading
    reading = reading._replace(labels=reading.labels or labels_in_place_of_sound(paths[0]))
    unknown = Counter[str]()
    check = oov_check(lexicon, run.request.settings(["text"]).text, unknown) if lexicon else None
    corpus = load_corpus(paths, reading, Needs(check_words=check), tolerant=True)
    survey = survey_corpus(corpus.utterances, run.workers, run.tally)
    facts = survey.summary() | {"inferred": corpus.notes}
    facts |= {"unknown_words": dict(unknown.most_common())} if lexicon else {}
    if 0 < len(facts["without_transcript"]) == facts["utterances"]:
        log.info(
            "no transcripts were found; to train or align, write a same-named .txt beside each "
            "recording, or `id word ...` lines in the folder's `text`"
        )

    def draw(plot: str) -> None:
        from hmmkit.display.front_end_plots import survey_figure
        from hmmkit.display.plots import save_figure

        if survey.measured:
            save_figure(survey_figure(survey), plot)

    return Description(facts | {"problems": corpus.problems}, survey_lines(facts), draw)


def describe_codebook(run: Run, paths: Paths, *, table: bool | None = None) -> Description:
    """Each codebook's size and distortion, and the distances between its codewords, from 0 for the
    nearest tenth of all pairs to 9 for the farthest."""
    from hmmkit.display.codebook_tables import codebook_lines, codebook_tables
    from hmmkit.vq.codebook import Codebooks

    codebooks = Codebooks.load(_only_one(paths, "codebook"))
    tables = codebook_tables(codebooks, with_distances=table)

    def draw(plot: str) -> None:
        from hmmkit.display.front_end_plots import codebooks_figure
        from hmmkit.display.plots import save_figure

        save_figure(codebooks_figure(codebooks), plot)

    return Description({"codebooks": tables}, codebook_lines(codebooks, tables), draw)


def describe_vowels(run: Run, paths: Paths) -> Description:
    """The memory matrix; or, if a recording follows the model, its track through vowel space."""
    from hmmkit.corpus.loading import load_corpus
    from hmmkit.display.vowel_tables import memory_lines, track_lines, vowel_track
    from hmmkit.vowels.model import VowelModel

    model = VowelModel.load(paths[0])
    utterances = load_corpus(paths[1:]).utterances if paths[1:] else []
    if len(utterances) > 1:
        raise SettingsError(f"a track is of one recording, and these are {len(utterances)}")
    track = vowel_track(model, utterances[0]) if utterances else None

    def draw(plot: str) -> None:
        from hmmkit.display.plots import save_figure
        from hmmkit.display.vowel_plots import memory_figure, track_figure

        if track is None:
            save_figure(memory_figure(model.memory, model.vowels), plot)
        else:
            save_figure(track_figure(model, track), plot)

    if track is None:
        return Description(model.summary(), memory_lines(model), draw)
    times, cosines = track.times.tolist(), track.cosines.tolist()
    table = {"vowels": model.vowels, "times": times, "cosines": cosines, "centres": track.centres}
    return Description(table, track_lines(table), draw)


def describe_text(
    run: Run, paths: Paths, *, top: int = 10, tags: Path | None = None
) -> Description:
    """Sentences, words, lengths and any parts of speech; --plot draws the lengths."""
    from hmmkit.display.ergodic_network import read_tags
    from hmmkit.display.language_tables import text_lines, text_tables

    tables = {}
    for path in paths:
        text = run.text(path)
        word_tags = None if tags is None else read_tags(tags, text.words)[0]
        tables[path] = text_tables(text, top, word_tags)

    def draw(plot: str) -> None:
        from hmmkit.display.plots import line_chart, save_figure

        series = {
            path: (list(map(int, table["lengths"])), list(table["lengths"].values()))
            for path, table in tables.items()
        }
        save_figure(line_chart(series, x_label="Words in a sentence", y_label="Sentences"), plot)

    if len(paths) == 1:
        return Description(tables[paths[0]], text_lines(tables[paths[0]]), draw)
    lines = (line for path in tables for line in [f"{path}:", *text_lines(tables[path]), ""])
    return Description(tables, lines, draw)


def describe_language_model(
    run: Run,
    paths: Paths,
    *,
    top: int = 5,
    phrase: str | None = None,
    sample: int | None = None,
    length: int | None = None,
    tags: Path | None = None,
    only: str | None = None,
    threshold: float = 0.05,
    seed: int = 0,
) -> Description:
    """The top words of each arc or class. --plot draws an ergodic model, as .svg or .dot."""
    from hmmkit.display.ergodic_network import MOST_DRAWN_STATES, grammar_network, with_tags
    from hmmkit.display.language_tables import model_lines, model_tables, state_path
    from hmmkit.display.network_drawing import save_network
    from hmmkit.lm.ergodic import ErgodicModel
    from hmmkit.lm.hidden import HiddenModel
    from hmmkit.lm.measures import sample_sentences
    from hmmkit.lm.storage import load_language_model

    path = _only_one(paths, "language model")
    model = load_language_model(path)
    spelt, word_tags = (model, None) if tags is None else with_tags(model, tags, path)
    facts: dict[str, Any] = {}
    if phrase is not None:
        if not isinstance(model, HiddenModel):
            raise HmmkitError(f"{path}: is of kind {model.kind} and has no states; drop --path")
        facts["path"] = state_path(model, phrase)
        if facts["path"]["unknown"]:
            log.warning("the model does not know %s", some_of(facts["path"]["unknown"]))
    if sample is not None:
        sentences = sample_sentences(model, sample, seed=seed, length=length)
        facts["samples"] = [" ".join(words) for words in sentences]
    facts = facts or model_tables(spelt, top, threshold, word_tags)

    def draw(plot: str) -> None:
        if not isinstance(spelt, ErgodicModel) or len(spelt.initial) > MOST_DRAWN_STATES:
            raise HmmkitError(
                f"{path}: only an ergodic model of up to {MOST_DRAWN_STATES} states can be drawn; "
                "train one with --states 8"
            )
        parts = only.split(",") if only else []
        save_network(grammar_network(spelt, word_tags, threshold, top, only=parts), plot)

    return Description(facts, model_lines(facts), draw)


def describe_grammar(
    run: Run, paths: Paths, *, rule: str | None = None, sample: int | None = None, seed: int = 0
) -> Description:
    """Its words, tags and size. --plot draws it, as .svg or .dot."""
    from hmmkit._api.grammars import load_grammar
    from hmmkit.display.grammar_network import draw_grammar, grammar_lines, grammar_table

    grammar = load_grammar(_only_one(paths, "grammar"), rule=rule)
    draw = partial(draw_grammar, grammar._spoken, paths[0])
    if sample is not None:
        sentences = grammar.sample(sample, seed=seed)
        return Description({"samples": sentences}, sentences, draw)
    table = grammar_table(grammar._spoken)
    return Description(table, grammar_lines(table), draw)


def describe_labels(run: Run, paths: Paths, *, tier: str | None = None) -> Description:
    """The count and mean duration of each label in TextGrid, CTM, MLF or .lab files."""
    from hmmkit.formats.annotations.time_labels import read_time_labels

    durations: dict[str, list[float]] = {}
    for path in paths:
        for intervals in read_time_labels(path, tier).values():
            for start, end, label, *_ in intervals:
                durations.setdefault(label, []).append(end - start)
    labels = sorted(durations, key=lambda label: (-len(durations[label]), label))
    means = {label: sum(durations[label]) / len(durations[label]) for label in labels}
    table = {key: {"count": len(durations[key]), "mean_seconds": means[key]} for key in labels}
    rows = [f"{len(durations[key]):7} {1000 * means[key]:9.1f}  {key}" for key in labels]

    def draw(plot: str) -> None:
        from hmmkit.display.plots import bar_chart, save_figure

        shown = labels[:60]
        series = {"": [1000 * means[label] for label in shown]}
        save_figure(bar_chart(shown, series, y_label="Mean duration (ms)"), plot)

    return Description({"labels": table}, ["  count   mean ms  label", *rows], draw)


def describe_acoustic_model(
    run: Run,
    paths: Paths,
    *,
    unit: str | None = None,
    state: int | None = None,
    splits: bool = False,
    top: int = 5,
) -> Description:
    """Its sizes, its training, and each unit's frames, transitions and outputs.

    Decision trees and an HMnet's units are plotted as .svg or .dot.
    """
    from hmmkit._api.models import open_model
    from hmmkit.acoustic.model import summarise
    from hmmkit.display import acoustic_tables
    from hmmkit.display.acoustic_networks import decision_network, phone_network, splits_network
    from hmmkit.display.network_drawing import save_network
    from hmmkit.lexicon.spelling import Spellings

    if unit is None and (splits or state is not None):
        raise SettingsError("--state and --splits show part of one unit; add --unit NAME")
    model = open_model(_only_one(paths, "model"))
    if splits and model.net is None:
        raise SettingsError(f"{paths[0]}: is no HMnet, so it has no splits; drop --splits")
    names = model.units.names
    name = None if unit is None else Spellings(model.units.numbers).find(unit)
    if unit is not None and name is None:
        raise SettingsError(f"{paths[0]}: has no unit {unit}; choose from {some_of(names, 100)}")

    def draw(plot: str) -> None:
        from hmmkit.display.acoustic_plots import model_figure, unit_figure
        from hmmkit.display.plots import save_figure

        save_figure(model_figure(model) if name is None else unit_figure(model, name), plot)

    if name is None:
        tables = [acoustic_tables.unit_table(model, each, top, in_full=False) for each in names]
        facts = summarise(model) | {"unit_tables": tables}
        return Description(facts, acoustic_tables.model_lines(model, tables), draw)
    if state is not None:
        tree, head = acoustic_tables.decision_tree(model, name, state), f"{name}, state {state}: "
        network = decision_network(tree, f"{head}its tied state for each pair of neighbours")
        return Description(
            tree, acoustic_tables.tree_lines(tree, head), partial(save_network, network)
        )
    table = acoustic_tables.unit_table(model, name, top, in_full=True)
    if model.net is None:
        return Description(table, acoustic_tables.unit_lines(table), draw)
    network = splits_network(model, name) if splits else phone_network(table)
    return Description(
        table, acoustic_tables.net_lines(table, top, splits), partial(save_network, network)
    )


def describe_hmm(run: Run, paths: Paths) -> Description:
    """Its arrays. --plot draws it, as .svg or .dot."""
    from hmmkit.formats.yaml_file import format_yaml
    from hmmkit.series.drawing import draw_hmm
    from hmmkit.series.model import load_hmm

    hmm = load_hmm(_only_one(paths, "model"))
    facts = hmm._document() | {"free_parameters": hmm.free_parameters}
    return Description(facts, format_yaml(facts, compact=True).splitlines(), partial(draw_hmm, hmm))


def _only_one(paths: Paths, what: str) -> str:
    if len(paths) > 1:
        raise SettingsError(f"inspect shows one {what} at a time")
    return paths[0]


INSPECTORS = (
    Handler("recordings", describe_corpus, ("data",)),
    Handler("a codebook", describe_codebook, ("codebook",)),
    Handler("a vowel model", describe_vowels, ("vowels",)),
    Handler("a text", describe_text, ("text",)),
    Handler("a language model", describe_language_model, LANGUAGE_MODEL_KINDS),
    Handler("a plain HMM", describe_hmm, ("hmm",)),
    Handler("a grammar", describe_grammar, ("grammar",)),
    Handler("labels with times", describe_labels, ("time-labels",)),
    Handler("an acoustic model", describe_acoustic_model, ACOUSTIC_MODEL_KINDS),
)
