"""What the names of folders and files say about speakers, or about the word that is spoken."""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Sequence
from contextlib import suppress
from statistics import median

from hmmkit.corpus.layouts import habits
from hmmkit.corpus.sound import duration_of
from hmmkit.corpus.tree import Found, parent_name
from hmmkit.corpus.utterance import Recording, Utterance
from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.formats.annotations.transcripts import utterance_id

# Folders that sort a corpus by something other than its speakers.
_NOT_A_SPEAKER = re.compile(
    r"(wavs?|waves?|flac|mp3|ogg|sph|audios?|sounds?|clips|recordings?|videos?|media|data|files"
    r"|speech|corpus|raw|feats|features|mfcc?|train(ing)?|test(ing)?|dev|valid(ation)?|eval|fit"
    r"|session|day|take|part|batch|chapter|block|fold|disc|cd)"
    r"([-_ ]?\d+k?)?([-_](clean|other|set|silence_trimmed|\d+))*",
    re.IGNORECASE,
)
# Names that tell the speakers of one recording apart, and mean someone else in the next.
_PLACEHOLDER = re.compile(
    r"((speaker|spkr?|sp|s|talker|voice|tier|channel|ch|track)?[-_ ]?(\d{1,2}|[a-z])?|default|left"
    r"|right|interviewe[re]|participant|subject|child|mother|father|chi|mot|inv|male|female"
    r"|mary|john|silences|unknown)",  # Praat offers the tiers Mary and John
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\W\d_]+(?:['’-][^\W\d_]+)*|\d|10")
_LONGEST_WORD_SECONDS = 3.0
_HEADERS_READ = 9

Rule = Callable[[Found], str | None]


def speaker_rule(how: str | int) -> Rule | None:
    """The rule that `--speakers` names, or None for auto."""
    how = str(how)
    kind, _, value = how.partition(":")
    if how == "auto":
        return None
    if how == "none":
        return lambda item: None
    if how == "folders":
        return lambda item: parent_name(_file_path(item)) or None
    if re.fullmatch(r"[1-9]\d{0,3}", how):
        return lambda item: (item.stem or item.id)[: int(how)]
    if kind == "field" and re.fullmatch(r"-?[1-9]\d{0,3}", value):
        place = int(value) - (int(value) > 0)
        return lambda item: "".join(re.split("[-_.]", item.stem or item.id)[place:][:1]) or None
    with suppress(re.error):
        if kind == "regex" and (pattern := re.compile(value)).groups < 2:
            return lambda item: (m := pattern.search(item.stem or item.id)) and m[pattern.groups]
    raise SettingsError(
        f"speakers is {how}; give auto, folders, none, a number of characters, field:N, or "
        "regex:PATTERN with one group"
    )


def speakers_of_turns(utterance: Utterance) -> list[str]:
    """Who says each turn, under a name that holds throughout the corpus."""
    voices = [(turn.speaker, turn.channel) for turn in utterance.turns]
    if len(set(voices)) == 1:
        return [utterance.speaker or utterance.id] * len(voices)
    return [
        f"{utterance.id}-{name or channel}" if _PLACEHOLDER.fullmatch(name) else name
        for name, channel in voices
    ]


def speakers_from_transcripts(found: Sequence[Found]) -> str | None:
    """Takes the one speaker that a transcript names, unless all name the same; and says so."""
    named = [each for each in found if not _PLACEHOLDER.fullmatch(each.named_speaker)]
    if len({each.named_speaker for each in named}) < 2 and len(found) > 1:
        return None
    if not (named := [each for each in named if each.speaker is None]):
        return None
    for each in named:
        each.speaker = each.named_speaker
    return f"speakers are named in the transcripts: {_some_speakers(named)}"


def speakers_from_folders(found: Sequence[Found]) -> str | None:
    """Fills in the speakers that are missing, and returns what it inferred."""
    for mark in habits("after_speaker"):
        if all(mark in each.stem for each in found):
            for each in found:
                each.speaker = each.speaker or each.stem.partition(mark)[0]
            return f"speakers are the file names up to {mark}"
    by_folder: dict[tuple[str, ...], list[Found]] = defaultdict(list)
    for each in found:
        if each.speaker is None and len({turn.speaker for turn in each.turns}) < 2:
            by_folder[each.folders].append(each)
    are_words = _are_sorted_by_text(by_folder)
    paths = {
        folders: _speaker_path(folders[:-1] if are_words else folders, items)
        for folders, items in by_folder.items()
    }
    distinct = set(filter(None, paths.values()))
    is_unique = len({path[-1] for path in distinct}) == len(distinct)
    for folders, path in paths.items():
        if path:
            for each in by_folder[folders]:
                each.speaker = utterance_id(path[-1] if is_unique else "-".join(path))
    if distinct:
        named = [items[0] for folders, items in by_folder.items() if paths[folders]]
        return f"speakers are the sub-folders {_some_speakers(named)}; --speakers changes that"
    if are_words:
        return "the sub-folders are not speakers, since each has recordings of one text"
    return None


def words_from_folders(found: Sequence[Found], vocabulary: Container[str] | None) -> str | None:
    """Takes the folders' names as transcripts, if these are short recordings that have none."""
    if any(each.words is not None or each.fault or not each.folders for each in found):
        return None
    noise = habits("noise_folder")
    spoken = [each for each in found if each.folders[-1] not in noise]
    names = {each.folders[-1]: utterance_id(each.folders[-1]) for each in spoken}
    are_words = len(names) > 1 and all(
        _WORD.fullmatch(word) and (vocabulary is None or word in vocabulary)
        for word in names.values()
    )
    if not are_words or all(map(_NOT_A_SPEAKER.fullmatch, names)) or not _are_short(spoken):
        return None
    for each in found:
        each.is_rejected = each.folders[-1] not in names
        each.words = () if each.is_rejected else (names[each.folders[-1]],)
    return (
        f"there are no transcripts, so each sub-folder is taken as a word: "
        f"{some_of(names.values(), 5)}; if they are speakers, give --speakers folders"
    )


def _are_sorted_by_text(by_folder: dict[tuple[str, ...], list[Found]]) -> bool:
    """Whether each folder's recordings all say the same, and not what other folders' say."""
    texts = {
        folders: {re.sub(r"\W", "", "".join(each.words).casefold()) for each in items if each.words}
        for folders, items in by_folder.items()
        if folders
    }
    known = {folders: own for folders, own in texts.items() if own}
    if len(set().union(*known.values())) < 2 or any(len(own) > 1 for own in known.values()):
        return False
    is_named = all(re.sub(r"\W", "", name[-1].casefold()) in own for name, own in known.items())
    return is_named or any(len(by_folder[folders]) > 1 for folders in known)


def _speaker_path(folders: tuple[str, ...], items: list[Found]) -> tuple[str, ...]:
    """The folders down to the speaker's: that whose name the files start with, or else the last."""
    path = tuple(name for name in folders if not _NOT_A_SPEAKER.fullmatch(name))
    for depth, name in enumerate(path[:-1], start=1):
        if all(each.stem.startswith((f"{name}-", f"{name}_")) for each in items):
            return path[:depth]
    return path


def _are_short(found: Sequence[Found]) -> bool:
    seconds = []
    for each in found[:: max(1, len(found) // _HEADERS_READ)]:
        with suppress(HmmkitError):
            if each.source:
                seconds.append(duration_of(Utterance(each.id, each.source)))
    return bool(seconds) and 0 < median(seconds) <= _LONGEST_WORD_SECONDS


def _file_path(item: Found) -> str:
    source = item.source
    return source.path if isinstance(source, Recording) and not source.is_command else ""


def _some_speakers(found: Sequence[Found]) -> str:
    return some_of(sorted({each.speaker or "" for each in found}), 5)
