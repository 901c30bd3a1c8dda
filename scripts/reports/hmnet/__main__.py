"""Honma and others: HMnets by SSS-free, and n-grams of their paths. `make report-hmnet`."""

from collections.abc import Sequence
from typing import Any

from hmmkit.display.plots import line_chart, new_figure
from scripts.reports.hmnet import findings, published
from scripts.reports.hmnet.designs import (
    BHATTACHARYYA,
    MIX,
    MIX_NODE,
    NODE,
    PATH,
    PLAIN,
    SAME,
    TRIPHONE,
    System,
    designs_for,
)
from scripts.reports.hmnet.experiments import (
    BIGRAM_SEARCH,
    BIGRAM_STATES,
    TEST_BEAM,
    WIDER_BEAM,
    Accuracy,
    Experiment,
)
from scripts.reports.page import Cell, Page
from scripts.reports.recipe import Recipe, run_recipe

TITLE = "HMnets by successive state splitting"
CORPUS = (
    "6,355 Japanese words in two voices (Tofugu and WaniKani, CC BY-SA 4.0), and 503 Russian "
    "sentences in one voice (Nickolay Shmyrev's festvox-ru)"
)
CLASS_METHODS = (TRIPHONE, SAME, PATH, NODE, BHATTACHARYYA, PLAIN)  # the report's table 4, and ours
MIX_METHODS = (TRIPHONE, SAME, PATH, NODE, MIX)  # its table 6

Experiments = Sequence[Experiment]


def report(recipe: Recipe) -> Page:
    page = recipe.page(TITLE, corpus=CORPUS)
    experiments = [Experiment(recipe, design) for design in designs_for(recipe)]
    _introduction(page, recipe)
    for section in (_connections, _classes, _mix, _weights):
        section(page, experiments)
    last = experiments[-1]
    _drawings(page, last)
    page.results |= _results(last)
    page.results |= {each.design.name.lower(): _results(each) for each in experiments[:-1]}
    if recipe.real:
        _bigram_triphones(page, last)
    return page


def _introduction(page: Page, recipe: Recipe) -> None:
    page.paragraph(
        "SSS-free splits a phone's states by their sound alone. A phone then has many paths, and "
        "nothing says which may follow which. The method called Same makes a phone's paths equally "
        "likely under a 3-gram of phones. Path trains the 3-gram on paths, and Class on clusters "
        "of paths. SSS-mix starts the splitting from tied triphones. All models have 25 features "
        "and 2 Gaussians a state, and all 3-grams are Witten-Bell."
    )
    page.paragraph(
        "The report averages over six Japanese speakers, who each read 400 training and 103 test "
        "sentences, so only the differences between methods can be compared with ours. It chose "
        "sizes, class counts and starts on its test set; we choose them on held-out data. Our "
        "phone times are automatic, and pauses do not count as errors. Accuracies are paired by "
        f"utterance, and perplexities by {findings.PARTS} disjoint parts of the text."
    )
    if recipe.real:
        page.paragraph(
            "Of the Japanese words, 5,085 train the models, 620 are held out and 650 are the test. "
            "Of the Russian sentences, 350 train, 50 are held out and 103 are the test."
        )


def _connections(page: Page, experiments: Experiments) -> None:
    page.heading("Connecting the paths")
    page.table(
        ["Corpus", *published.ACCURACY],
        [
            *(
                [each.design.name]
                + [
                    _interval(each.accuracy(System(m, each.design.first)))
                    for m in CLASS_METHODS[:3]
                ]
                for each in experiments
            ),
            ["Published", *published.ACCURACY.values()],
        ],
        f"Phone accuracy in per cent at {experiments[0].design.first} states, with 95 % intervals "
        "(the report's table 2).",
        digits=2,
    )
    findings.judge_connections(page, experiments)
    rows: list[list[Cell]] = []
    for each in experiments:
        rows.append([each.design.name])
        for system in (System(method, each.design.first) for method in (SAME, PATH)):
            perplexities = (each.text_score(system, part).perplexity for part in ("fit", "test"))
            rows[-1] += [_count(each, system), *perplexities]
    phones = published.PHONES, *published.PHONE_PERPLEXITY.values()
    paths = published.COUNTS[PATH][500], *published.PATH_PERPLEXITY.values()
    page.table(
        ["Corpus", "Phones", "training", "test", "Paths", "training", "test"],
        [*rows, ["Published", *phones, *paths]],
        "The number of phones and of paths at that size, each with the perplexity of its 3-gram "
        "(the report's table 3). Sentence ends count. The test speech is aligned to paths for "
        "this only.",
        digits=2,
    )
    findings.judge_overfitting(page, experiments)


def _classes(page: Page, experiments: Experiments) -> None:
    page.heading("Smoothing by classes of paths")
    page.paragraph(
        "The report takes the Bayes error of its equation 6 as the distance of two states, and its "
        "claims are judged by that; a state's prior is its loop probability. But the error is "
        "largest where states are alike, so these classes join unlike paths, and the best "
        "threshold joins few. The report's own numbers of classes look the same. The plain classes "
        "are ours: they use the Bhattacharyya distance itself."
    )
    design = experiments[0].design
    caption = (
        "Paths, classes and test perplexities, PP (the report's table 5). The number of classes "
        "is chosen on an eighth of the training text."
    )
    sizes = design.from_first(design.small)
    _perplexity_table(page, experiments, (PATH, NODE, BHATTACHARYYA, PLAIN), sizes, caption)
    findings.judge_class_perplexities(page, experiments)
    _accuracies(page, experiments, CLASS_METHODS, design.small, "figure 2")
    findings.judge_class_accuracies(page, experiments)


def _mix(page: Page, experiments: Experiments) -> None:
    page.heading("Fewer paths by SSS-mix")
    design = experiments[0].design
    best = " and ".join(
        f"{each.starts[0] + design.leads[0]:,} states for {each.design.name}"
        for each in experiments
    )
    page.paragraph(
        f"SSS-mix starts {', '.join(map(str, design.leads[::-1]))} states before the triphones "
        f"that are the most accurate on held-out speech, which have {best}. At each size, the "
        "start with the least held-out perplexity stands for the method."
    )
    page.table(
        [
            "Corpus",
            "States",
            "Start",
            "Paths",
            "Held-out perplexity",
            "Test perplexity",
            "Accuracy",
        ],
        [
            [
                each.design.name,
                states,
                f"{system.start}{' *' * (system in each.systems(MIX, [states]))}",
                _count(each, system),
                each.text_score(system, "dev").perplexity,
                each.text_score(system).perplexity,
                each.accuracy(system).percent,
            ]
            for each in experiments
            for states in design.large
            for system in each.mixes(states)
        ],
        "SSS-mix with a 3-gram of paths, from every start. A star marks the start that is chosen.",
    )
    caption = "Paths, classes and test perplexities, PP (the report's table 7)."
    _perplexity_table(page, experiments, (PATH, NODE, MIX), design.large, caption)
    findings.judge_mix_perplexities(page, experiments)
    _accuracies(page, experiments, MIX_METHODS, design.sizes, "figure 3")
    findings.judge_mix_accuracies(page, experiments)
    rows: list[list[Cell]] = []
    for each in experiments:
        pair = _best_mix_and_its_classes(each)
        rows.append([each.design.name, pair[0].states])
        rows[-1] += [each.text_score(system).perplexity for system in pair]
        rows[-1] += [_interval(each.accuracy(system)) for system in pair]
    page.table(
        ["Corpus", "States", "Perplexity", "with classes", "Accuracy", "with classes"],
        rows,
        "Node classes on the best SSS-mix net, which the report leaves as future work.",
    )


def _best_mix_and_its_classes(each: Experiment) -> tuple[System, System]:
    best = each.best(MIX, each.design.large)
    return best, best._replace(method=MIX_NODE)


def _perplexity_table(
    page: Page, experiments: Experiments, methods: Sequence[str], sizes: Sequence[int], caption: str
) -> None:
    rows: list[list[Cell]] = []
    for each in experiments:
        for systems in zip(*(each.systems(method, sizes) for method in methods), strict=True):
            rows.append([each.design.name, systems[0].states])
            for system in systems:
                rows[-1] += [_count(each, system), each.text_score(system).perplexity]
    for states in published.COUNTS[methods[2]]:
        tables = published.COUNTS, published.PERPLEXITIES
        figures = (table.get(method, {}).get(states) for method in methods for table in tables)
        rows.append(["Published", states, *figures])
    counted = {
        PATH: "Paths",
        NODE: "Node classes",
        BHATTACHARYYA: "Bhattacharyya classes",
        PLAIN: "Plain classes",
        MIX: "SSS-mix paths",
    }
    columns = [column for method in methods for column in (counted[method], "PP")]
    page.table(["Corpus", "States", *columns], rows, caption)


def _accuracies(
    page: Page, experiments: Experiments, methods: Sequence[str], sizes: Sequence[int], source: str
) -> None:
    figure, panels = new_figure(1, len(experiments), width=9, height=4)
    rows: list[list[Cell]] = []
    for each, axes in zip(experiments, panels, strict=True):
        name = each.design.name
        found = {}
        for method in methods:
            systems = each.systems(method, each.design.large if method == MIX else sizes)
            found[method] = {system.states: each.accuracy(system).percent for system in systems}
        series = {method: (list(own), list(own.values())) for method, own in found.items()}
        line_chart(series, x_label="States", y_label="Phone accuracy (%)", title=name, axes=axes)
        axes.set_xticks(sizes)
        rows += [[name, method, *map(own.get, sizes)] for method, own in found.items()]
    page.figure(figure, f"Phone accuracy on the test speech (the report's {source}).")
    page.table(
        ["Corpus", "Method", *(f"{states:,}" for states in sizes)],
        rows,
        "The same in per cent, by the number of states. Below, a method's best size is the one "
        "that is the most accurate on held-out speech. A verdict is about those two sizes only: "
        "a method may do better on the test speech at another.",
    )


def _weights(page: Page, experiments: Experiments) -> None:
    page.heading("Weights and beams")
    rows: list[list[Cell]] = []
    for each in experiments:
        design = each.design
        systems = [System(method, design.first) for method in design.tuned]
        for system in dict.fromkeys([*systems, System(PATH, design.sizes[-1])]):
            chosen, used = each.weights(system), TEST_BEAM.get(system.method, 0)
            found = [
                each.accuracy(system, "dev", wider=n).percent for n in (used, used + WIDER_BEAM)
            ]
            rows.append([each.design.name, *system[:2], *chosen, chosen.beam + used, *found])
    columns = "Corpus", "Method", "States", "LM weight", "Penalty", "Beam"
    page.table(
        [*columns, "Accuracy", f"with {WIDER_BEAM} nats more"],
        rows,
        f"The weights that were chosen on held-out speech at {design.first} states, and what a "
        "wider beam would gain there. Each pair serves its method at every size, on SSS-mix too, "
        f"and for every distance. The triphones' weights and sizes were chosen with a beam "
        f"{TEST_BEAM[TRIPHONE]} nats narrower.",
    )


def _drawings(page: Page, each: Experiment) -> None:
    page.heading("Inside the models")
    net, triphones = (System(method, each.design.first) for method in (PATH, TRIPHONE))
    paths = each.paths_by_phone(net)
    unit = min(paths, key=lambda unit: abs(paths[unit] - 16))  # easy to read
    for system, options, caption in [
        (net, [], f"The net of /{unit}/ ({each.design.name}, SSS-free, {net.states} states)."),
        (net, ["--splits"], "Its tree of splits, in which the Node distance is measured."),
        (triphones, ["--state", "1"], "The decision tree of its first state as a tied triphone."),
    ]:
        shown = each.model(system), "--unit", unit, *options
        page.svg(each.recipe.run("inspect", *shown, "--plot", "-"), caption)


def _bigram_triphones(page: Page, each: Experiment) -> None:
    page.heading("Triphones on 39 features")
    found = each.bigram_triphones()
    page.results["bigram_triphones"] = {name: accuracy.figures for name, accuracy in found.items()}
    page.table(
        ["Features", "Phone accuracy"],
        [[name, _interval(accuracy)] for name, accuracy in found.items()],
        f"Per cent on {each.design.name}, trained on all 400 sentences, with {BIGRAM_STATES} tied "
        f"states of 2 Gaussians, a bigram and {' '.join(BIGRAM_SEARCH)}, which were chosen on "
        "held-out sentences.",
    )


def _results(each: Experiment) -> dict[str, Any]:
    design, methods = each.design, dict[str, dict[int, dict[str, Any]]]()
    systems = [_best_mix_and_its_classes(each)[1]]
    for chosen, sizes in ((CLASS_METHODS, design.small), (MIX_METHODS, design.large)):
        systems += [system for method in chosen for system in each.systems(method, sizes)]
    for system in systems:
        counts = each.language_model(system)[1]
        methods.setdefault(system.method, {})[system.states] = each.accuracy(system).figures | {
            "words": counts["words"],
            "classes": _count(each, system) if "classes" in counts else None,
            "test_perplexity": each.text_score(system).perplexity,
        }
        if system.states == design.first and system.method in CLASS_METHODS[:3]:
            figures = methods[system.method][system.states]
            figures["train_perplexity"] = each.text_score(system, "fit").perplexity
    weights = {method: each.weights(System(method, design.first)) for method in design.tuned}
    return {"methods": methods, "weights": weights}


def _count(each: Experiment, system: System) -> int:
    """Of the classes of its 3-gram, less that of <unk>; or else of its words."""
    sizes = each.language_model(system)[1]
    return sizes["classes"] - 1 if "classes" in sizes else sizes["words"]


def _interval(accuracy: Accuracy) -> str:
    return "{:.2f} ({:.1f}–{:.1f})".format(accuracy.percent, *accuracy.interval)


if __name__ == "__main__":
    run_recipe("hmnet", ["japanese-phones", "russian"], report)
