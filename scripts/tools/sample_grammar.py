"""The words and the small grammar from which the samples are generated."""

import random
from typing import NamedTuple

COMMAND_WORDS = ("back", "begin", "blue", "delete", "double", "down", "get", "go", "green", "stop")

# Each of a symbol's rules is as likely as the others.
RULES = {
    "S": ["INTJ ORDER", "ORDER", "ORDER ADV", "PRON ORDER", "THING AUX PLACE"],
    "ORDER": ["VERB THING", "VERB THING", "VERB THING PLACE"],
    "THING": ["DET NOUN", "DET ADJ NOUN"],
    "PLACE": ["ADP DET NOUN"],
}
# By their tags in Universal Dependencies.
WORDS = {
    "INTJ": ["please"],
    "PRON": ["we", "they", "you"],
    "VERB": ["move", "take", "find", "get", "stop"],
    "AUX": ["is", "was"],
    "DET": ["the", "my", "this"],
    "ADJ": ["red", "green", "blue", "big", "small"],
    "NOUN": ["box", "ball", "dog", "cup", "table", "bag"],
    "ADP": ["on", "under", "behind"],
    "ADV": ["now", "again"],
}


class Token(NamedTuple):
    word: str
    tag: str


def generate(generator: random.Random, symbol: str = "S") -> tuple[Token, ...]:
    if symbol in WORDS:
        return (Token(generator.choice(WORDS[symbol]), symbol),)
    parts = generator.choice(RULES[symbol]).split()
    return tuple(token for part in parts for token in generate(generator, part))


def distinct_sentences(generator: random.Random, count: int) -> list[tuple[Token, ...]]:
    sentences: dict[tuple[Token, ...], None] = {}
    while len(sentences) < count:
        sentences[generate(generator)] = None
    return list(sentences)
