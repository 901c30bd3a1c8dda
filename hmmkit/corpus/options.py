"""What the user says about DATA, and what a job needs of it."""

import os
from collections.abc import Callable, Container, Sequence
from typing import Literal, NamedTuple


class DataOptions(NamedTuple):
    """How to read DATA, where the guesses from its files would be wrong."""

    # A file of symbol sequences that replace the sound; DATA then only gives their transcripts.
    labels: str | os.PathLike[str] | None = None
    allow_pipes: bool = False  # whether the shell commands in a wav.scp may run
    speakers: str | int = "auto"  # see `speaker_rule`
    tiers: Sequence[str] = ()  # of timed transcripts; by default those that seem to be speech
    whole_recordings: bool = False  # whether to ignore their times
    channel_per_tier: bool = False
    transcript_extension: str | None = None  # in place of the usual ones


class Needs(NamedTuple):
    """What a job and its model ask of a corpus."""

    # How many utterances must have a transcript. The `fault` of each other says why it has none.
    text: Literal["none", "some", "all"] = "none"
    # A model's symbols; a token outside them becomes `len(alphabet)`. None: those of the labels.
    alphabet: Sequence[str] | None = None
    vocabulary: Container[str] | None = None  # a model's; only these can be folders' words
    # Finds problems in the transcripts' words, to be listed whenever others are.
    check_words: Callable[[list[str]], list[str]] | None = None
