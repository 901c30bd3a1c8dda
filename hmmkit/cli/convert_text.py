"""`hmmkit convert` between words and the original length-and-numbers text."""

from hmmkit._api.job import Job
from hmmkit.cli import language_options, options
from hmmkit.errors import SettingsError
from hmmkit.formats.output import write_lines, write_text
from hmmkit.reporting import log

KINDS = ("text",)
FORMATS = ("numbers", "words")


@options.job_command("a text")
@options.path(
    "--words FILE|LM",
    "The word for each symbol, one a line, or a model.  [default: a new TARGET.words]",
)
@language_options.text_format
def command(job: Job, source: str, target: str, to: str, words: str | None) -> None:
    """To lengths and symbol numbers, or from them or CoNLL-U to a sentence a line."""
    from hmmkit.corpus.vocabulary import Vocabulary, choose_words, read_word_list
    from hmmkit.formats.symbol_text import format_symbol_text
    from hmmkit.lm.storage import is_language_model, load_language_model

    sentences = job.text(source)
    if words is not None and is_language_model(words):
        vocabulary = load_language_model(words).vocabulary
    elif words is not None:
        vocabulary = Vocabulary(read_word_list(words))
    elif (to == "words" and sentences.numbered) or (to == "numbers" and target == "-"):
        raise SettingsError(f"{source}: name the word for each symbol number with --words")
    else:
        chosen = choose_words(sentences)
        if "<unk>" in sentences.word_counts():
            chosen = [*chosen, "<unk>"]
        vocabulary = Vocabulary(chosen)
        if to == "numbers":
            write_text(f"{target}.words", vocabulary.as_text())
            log.info("wrote %d words to %s.words", len(vocabulary), target)
    rows = vocabulary.encode_all(sentences, end=False).rows()
    if to == "numbers":
        write_lines(target, format_symbol_text(rows))
    else:
        write_lines(target, (" ".join(vocabulary.words[word] for word in row) for row in rows))
    log.info("wrote %d sentences to %s", len(sentences), options.output_name(target))
