"""Options that the language-model commands share."""

import click

from hmmkit.cli import options

MODEL_KINDS = ("ergodic", "class-hmm", "ngram", "class-ngram", "mixture", "triple", "arpa")

model = click.argument("lm", default=".", type=options.PATH)
text_format = options.value(
    "--text-format",
    click.Choice(["auto", "lines", "conllu", "numbers"]),
    "TEXT has a sentence on each line, CoNLL-U, or lengths and symbol numbers.  [default: by "
    "content]",
    default="auto",
)


def describe(sizes: dict[str, int]) -> str:
    return ", ".join(
        f"order {size}" if name == "order" else f"{size:,} {name}" for name, size in sizes.items()
    )
