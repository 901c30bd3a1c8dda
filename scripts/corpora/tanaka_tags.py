"""Parts of speech for the Tanaka Corpus, which has none, in the classes of the 1992 report.

They are automatic: Janome, with the IPA dictionary, analyses each sentence. The corpus keeps its
own words, and each takes the class of Janome's word that starts at the same place.
"""

from collections.abc import Iterable, Iterator
from itertools import accumulate

from hmmkit.errors import HmmkitError

TAGGED_SENTENCES = 8000  # as many as the report had
ENDING = "ending"  # starts within one of Janome's words; the corpus splits off inflections
# The first entry with which the dictionary's class begins is taken.
CLASSES = {
    "名詞,代名詞": "pron",
    "名詞,サ変接続": "v-noun",
    "名詞,固有名詞": "name",
    "名詞,形容動詞語幹": "a-noun",
    "名詞,数": "num",
    "名詞,接尾": "suffix",
    "名詞": "noun",
    "動詞,非自立": "sub-verb",
    "動詞,接尾": "aux",
    "動詞": "verb",
    "助動詞": "aux",
    "形容詞": "adj",
    "副詞": "adv",
    "連体詞": "det",
    "接続詞": "conj",
    "接頭詞": "prefix",
    "感動詞": "interj",
    "フィラー": "filler",
    "助詞,係助詞": "topic",
    "助詞,接続助詞": "link",
    "助詞,終助詞": "final",
    "助詞,副助詞／": "final",  # か, which here nearly always ends a question
    "助詞,副助詞": "focus",
    "助詞,並立助詞": "coord",
    "助詞": "case",
    "記号": "punct",
    "": "other",
}


def tagged_lines(sentences: Iterable[str]) -> Iterator[str]:
    """The lines of a CoNLL-U file."""
    try:
        from janome.tokenizer import Tokenizer
    except ImportError:
        raise HmmkitError("tagging the Tanaka Corpus needs `pip install janome`") from None

    tokenizer = Tokenizer()
    for number, sentence in enumerate(sentences, start=1):
        words = sentence.split()
        tokens = list(tokenizer.tokenize("".join(words)))
        starts = _starts(token.surface for token in tokens)
        tag_at = {
            start: _class_of(t.part_of_speech) for start, t in zip(starts, tokens, strict=True)
        }
        yield f"# sent_id = {number}"
        for place, (word, start) in enumerate(zip(words, _starts(words), strict=True), start=1):
            yield "\t".join([str(place), word, "_", "_", tag_at.get(start, ENDING), *"_____"])
        yield ""


def _class_of(part_of_speech: str) -> str:
    return next(name for start, name in CLASSES.items() if part_of_speech.startswith(start))


def _starts(words: Iterable[str]) -> list[int]:
    return list(accumulate(map(len, words), initial=0))[:-1]
