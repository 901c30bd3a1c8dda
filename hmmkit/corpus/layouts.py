"""The habits of well-known corpora, which no general rule would find."""

import re
from typing import NamedTuple


class Layout(NamedTuple):
    """One corpus's habits. Each is looked for in all DATA, since others copy them."""

    name: str
    lists: str = ""  # how the names of the files that list its transcripts end
    has_id_lines: bool = False  # whether those are lines of an id and words, and not tables
    speaker: str = ""  # an expression for the ids that they list, whose group is the speaker
    best_list: str = ""  # the table to read first, as others repeat its rows
    rejected_list: str = ""  # the table of recordings that are not to be used
    microphone: str = ""  # an expression for what a recording's name adds to its transcript's
    best_transcript: str = ""  # what marks the one to use, in the names of several
    after_speaker: str = ""  # what follows the speaker in every file's name
    noise_folder: str = ""  # among folders that are named after words


_SPEAKER_CHAPTER_UTTERANCE = r"(\d+)-\d+-\d+"
LAYOUTS = (
    Layout("LibriSpeech", ".trans.txt", has_id_lines=True, speaker=_SPEAKER_CHAPTER_UTTERANCE),
    Layout("Sphinx", ".transcription", has_id_lines=True, speaker=_SPEAKER_CHAPTER_UTTERANCE),
    Layout("LJSpeech", "metadata.csv", speaker=r"(LJ)\d{3}-.*"),
    Layout("Common Voice", best_list="validated.tsv", rejected_list="invalidated.tsv"),
    Layout("VCTK", microphone=r"_mic\d$"),
    Layout("LibriTTS", best_transcript=".normalized."),
    Layout("Speech Commands", after_speaker="_nohash_", noise_folder="_background_noise_"),
)


def habits(field: str) -> tuple[str, ...]:
    """The values of one field of `Layout`, from the corpora that have it."""
    return tuple(filter(None, (getattr(layout, field) for layout in LAYOUTS)))


def layout_of_list(path: str) -> Layout:
    """The layout whose lists have such a name; or one with no habits."""
    named = (each for each in LAYOUTS if each.lists and path.endswith(each.lists))
    return next(named, Layout(""))


def speaker_in(id: str, layout: Layout) -> str | None:
    match = re.fullmatch(layout.speaker, id) if layout.speaker else None
    return match[1] if match else None
