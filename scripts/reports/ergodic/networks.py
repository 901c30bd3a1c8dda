"""The grammars that the models learn (sections 3.3.1 to 3.3.6, and figures 4.1 and 4.2)."""

from collections.abc import Mapping
from typing import Any

from hmmkit.formats.text import read_text
from scripts.reports.ergodic import claims, published
from scripts.reports.ergodic.study import STATES, Model, Study
from scripts.reports.page import Cell
from scripts.reports.verdicts import percent

# By the number of states: the report's figure of the network, and its table of parameters.
NUMBERS = {2: ("3.2", "3.18"), 4: ("3.3", "3.19"), 8: ("3.4", "3.20"), 16: ("3.11", "3.22")}
# The parts that the report draws apart, and its figures of them for 8 and for 16 states.
GROUPS = {
    "nouns": ("noun,pron,v-noun", {8: "figure 3.6", 16: "figure 3.13"}),
    "inflecting words": (
        "verb,sub-verb,aux,adj",
        {8: "figures 3.7 to 3.9", 16: "figures 3.14 to 3.19"},
    ),
    "case and topic particles": ("case,topic", {8: "figure 3.10", 16: "figure 3.20"}),
}
# Those of section 3.3.6, or the nearest that our text has, cut into words as it cuts them.
PHRASES = (
    "と 思 い ま す",
    "て お り ま す",
    "た い の で す",
    "で しょ う か",
    "し て",
    "で す か",
    "お 待 ち",
    "お 願 い",
    "と い う こと",
)


def networks(study: Study) -> None:
    page, real = study.page, study.recipe.real
    page.heading("The learnt grammar")
    page.paragraph(
        f"The models learn from the words of {study.splits[0].closed.stem} alone; parts of speech "
        "only label the arcs afterwards. An arc lists each part of speech whose a·b sums to "
        f"{5 if real else 20} % or more, with its likeliest words, and an arc with none is left "
        "out. Thick arcs are likely ones, each has the colour of the state that it leaves, and "
        "sentences start at a double ring. The last section explains the short names."
    )
    if real:
        page.paragraph(
            "The Tanaka Corpus has no parts of speech, so ours are automatic, from the analyser "
            "Janome. If a word has several, its probability is shared among them by their counts. "
            "The text has almost no fillers or interjections, so the report's figures 3.5 and 3.12 "
            "have no counterpart."
        )
    purities = {}
    for states in STATES:
        model, (figure, table) = study.model(states), NUMBERS[states]
        page.subheading(f"{states} states")
        caption = f"The network of {states} states (the report's figure {figure})."
        found = _draw(study, model, "network", caption, "--top", 2 if states < 8 else 1)
        _parameters(study, found, table)
        for name, (tags, figures) in GROUPS.items() if real else ():
            if states in figures:
                caption = f"Its {name} alone (the report's {figures[states]})."
                _draw(study, model, name.split()[0], caption, "--only", tags)
        repeats = (study.model(states, repeat=number) for number in range(1, len(study.splits)))
        tables = [found, *map(study.inspect, repeats)]
        purities[states] = percent([each["tag_purity"] for each in tables])
    page.subheading("How finely the words are sorted")
    page.paragraph(
        "The report reads from its drawings that more states sort the words more finely. We "
        "measure the share of a long text's words that are of their arc's likeliest part of speech."
    )
    claims.FINER_CLASSES.judge(page, study.corpus, claims.by_states(purities))
    _paths(study)


def smaller_sets(study: Study) -> None:
    figures = ("4.1", "4.2") if study.recipe.real else ("4.1",)
    for size, figure in zip(study.sizes, figures, strict=False):
        caption = f"Eight states trained on odd{size} (the report's figure {figure})."
        _draw(study, study.model(8, size), "network", caption, "--top", 1)


def _draw(study: Study, model: Model, name: str, caption: str, *flags: object) -> dict[str, Any]:
    drawing = model.folder.with_name(f"{model.folder.name}-{name}.svg")
    fewer_arcs = () if study.recipe.real else ("--threshold", 0.2)  # which are quicker to lay out
    found = study.inspect(model, *flags, *fewer_arcs, "--plot", drawing)
    study.page.svg(read_text(drawing), caption)
    return found


def _parameters(study: Study, found: Mapping[str, Any], table: str) -> None:
    states = len(found["initial"])
    numbers = range(states)
    caption = f"The initial probabilities π and the transitions a (the report's table {table})."
    columns = ["From", "π", *(f"a to {state}" for state in numbers)]
    rows: list[list[Cell]] = [[n, found["initial"][n], *found["transitions"][n]] for n in numbers]
    if states in published.TRANSITIONS:
        columns += [f"Published {column}" for column in columns[1:]]
        for n in numbers:
            rows[n] += [published.INITIAL[states][n], *published.TRANSITIONS[states][n]]
        caption += " States are numbered by chance, so ours and the report's do not correspond."
    elif states in published.INITIAL:
        caption = f"The initial probabilities π (the report's table {table})."
        columns = ["State", *map(str, numbers)]
        both = {"Ours": found["initial"], "Published": published.INITIAL[states]}
        rows = [
            [name, *(round(p, 2) or 0 for p in row)] for name, row in both.items()
        ]  # 0 is narrow
    else:
        caption += " The published figures are missing from our copy of the report."
    study.page.table(columns, rows, caption, digits=2)


def _paths(study: Study) -> None:
    """A phrase by itself would be forced to begin where sentences do, so each is given in one."""
    page, recipe = study.page, study.recipe
    page.subheading("The paths of common phrases")
    lines = [f" {line} " for line in read_text(study.splits[0].closed).splitlines()]
    counts, rows = (8, 16) if recipe.real else (8,), []
    for phrase in PHRASES if recipe.real else ["the dog"]:
        sentence = next(line for line in lines if f" {phrase} " in line)
        first = len(sentence.partition(f" {phrase} ")[0].split())
        row = [phrase]
        for states in counts:
            found = recipe.json("inspect", study.model(states).folder, "--path", sentence.strip())
            path = found["path"]["states"][first : first + len(phrase.split()) + 1]
            row.append(" → ".join(map(str, path)))
        rows.append(row)
    page.table(
        ["Phrase", *(f"{n} states" for n in counts)],
        rows,
        "The Viterbi path of common phrases, each in the first training sentence that has it (the "
        "report's section 3.3.6).",
    )
