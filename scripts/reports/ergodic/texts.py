"""The sections of the 1992 page that describe the text (tables 3.1 to 3.17, 3.21 and 4.1)."""

from collections.abc import Mapping, Sequence
from typing import Any

from hmmkit.formats.text import read_text
from scripts.reports.ergodic import published
from scripts.reports.ergodic.study import Study
from scripts.reports.page import Cell

Tables = Sequence[Mapping[str, Any]]  # what `inspect` says of each of `Study.sets`

# Our short name, its meaning, and the report's name with its two abbreviations.
TAGS = [
    ("noun", "common noun", "普通名詞 (普名, 普)"),
    ("pron", "pronoun", "代名詞 (代名, 代)"),
    ("v-noun", "noun that forms a verb with する", "サ変名詞"),
    ("a-noun", "adjectival noun", "形容名詞"),
    ("name", "proper noun", "固有名詞"),
    ("num", "numeral", "数詞"),
    ("prefix", "prefix", "接頭辞 (接頭, 頭)"),
    ("suffix", "suffix", "接尾辞 (接尾, 尾)"),
    ("verb", "main verb", "本動詞 (本動, 本)"),
    ("sub-verb", "subsidiary verb", "補助動詞 (補動, 補)"),
    ("aux", "auxiliary", "助動詞 (助動, 助)"),
    ("adj", "adjective", "形容詞"),
    ("adv", "adverb", "副詞 (副詞, 副)"),
    ("det", "adnominal, such as この", "連体詞"),
    ("conj", "conjunction", "接続詞"),
    ("case", "case particle", "格助詞 (格助, 格)"),
    ("topic", "topic particle", "係助詞 (係助, 係)"),
    ("link", "conjunctive particle", "接続助詞 (接助)"),
    ("final", "sentence-final particle", "終助詞 (終助, 終)"),
    ("focus", "adverbial particle", "副助詞"),
    ("coord", "coordinating particle", "並立助詞"),
    ("interj", "interjection", "感動詞 (感動, 感)"),
    ("filler", "filler", "間投詞 (間投, 間)"),
    ("ending", "inflection, split from its stem", None),
    ("punct", "punctuation", None),
]


def corpus(study: Study, tables: Tables) -> None:
    page, whole = study.page, study.sizes[-1]
    page.heading("The text")
    page.paragraph(
        f"As in the report, the first {2 * whole:,} sentences are split into odd ones, for "
        "training (closed), and even ones (open). The report had telephone dialogues with 6,418 "
        "different words, and ours are short written sentences, so compare trends and not values. "
        "The models are trained as in the report's table 3.16: words on the arcs, no smoothing, "
        "a random start, and iterations until the text's probability gains less than 1 %."
    )
    page.paragraph(
        "A figure such as entropy is one number for a whole model, and gives a test nothing to "
        "pair. For such claims a run on real data repeats the experiment on five further parts of "
        "the corpus, each with its own training text, open text and random start."
    )
    lines = read_text(study.splits[0].closed).splitlines()[:4]
    numbers = study.recipe.folder / "odd.numbers"
    study.recipe.run("convert", study.splits[0].closed, "--to", "numbers", "-o", numbers)
    page.preformatted(
        "\n".join([*lines, "", *read_text(numbers).splitlines()[:4]]),
        "The first sentences, and the same as the original program reads them: each length, and "
        "then the words' numbers (the report's tables 3.1 and 3.6).",
    )
    keys = ("sentences", "words", "different_words", "mean_length")
    rows = [
        [
            path.stem,
            *(table[key] for key in keys),
            max(map(int, table["lengths"])),
            words,
            words / sentences,
            longest,
        ]
        for path, table, (sentences, words, longest) in zip(
            study.sets, tables, published.SETS.values(), strict=True
        )
    ]
    columns = ["Set", "Sentences", "Words", "Different words", "Mean length", "Longest"]
    columns += ["Published words", "Published mean", "Published longest"]
    page.table(columns, rows, "The sets (the report's tables 3.7 and 4.1).", digits=2)


def statistics(study: Study, tables: Tables) -> None:
    page = study.page
    page.heading("Parts of speech and sentence lengths")
    page.table(
        ["Short name", "Meaning", "In the report"],
        TAGS,
        "The parts of speech of the Japanese text (the report's tables 3.3, 3.17 and 3.21). The "
        "report also tells inflected forms apart (its tables 3.2, 3.4 and 3.5). Our corpus does "
        "not: it splits each inflection from its stem, and has one word for one spelling.",
    )
    for number in range(6):
        _parts_of_speech(study, tables[number], number)
    for first, table_number in ((0, "3.14"), (3, "3.15")):
        _lengths(study, tables, range(first, first + 3), table_number)


def _parts_of_speech(study: Study, table: Mapping[str, Any], number: int) -> None:
    def cells(count: int | None, words: int, sentences: int) -> list[Cell]:
        return [None] * 3 if count is None else [count, 100 * count / words, count / sentences]

    ours = {tag: row["words"] for tag, row in table["parts_of_speech"].items()}
    theirs = {tag: counts[number] for tag, counts in published.PARTS_OF_SPEECH.items()}
    sentences, words, _ = list(published.SETS.values())[number]
    tags = sorted({*list(ours)[:10], *theirs}, key=lambda tag: (-ours.get(tag, 0), tag))
    columns = ["Part of speech", "Words", "%", "In a sentence"]
    columns += ["Published words", "Published %", "Published, in a sentence"]
    rows = [
        [
            tag,
            *cells(ours.get(tag, 0), table["words"], table["sentences"]),
            *cells(theirs.get(tag), words, sentences),
        ]
        for tag in tags
    ]
    study.page.table(
        columns,
        rows,
        f"Our ten commonest parts of speech in {study.sets[number].stem}, and the report's ten "
        f"(its table 3.{8 + number}).",
        digits=[0, 0, 2, 3, 0, 2, 3],
    )


def _lengths(study: Study, tables: Tables, numbers: range, table_number: str) -> None:
    def cell(count: int, sentences: int) -> str:
        return f"{count:,} ({100 * count / sentences:.1f} %)"

    columns, sizes = ["Words"], [sentences for sentences, _, _ in published.SETS.values()]
    for number in numbers:
        columns += [study.sets[number].stem, "Published"]
    rows = []
    for (least, most), theirs in published.LENGTHS.items():
        row = [f"{least}–{most}" if least < most else str(least)]
        for number in numbers:
            lengths = tables[number]["lengths"]
            count = sum(lengths.get(str(length), 0) for length in range(least, most + 1))
            row += [cell(count, tables[number]["sentences"]), cell(theirs[number], sizes[number])]
        rows.append(row)
    study.page.table(columns, rows, f"Sentences by length (the report's table {table_number}).")
