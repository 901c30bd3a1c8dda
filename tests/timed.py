"""Writes turns, each (start, end, speaker, text), in every form of timed transcript."""

import json


def textgrid(turns, end=12, more=()):
    tiers = []
    for name in dict.fromkeys(who for _, _, who, _ in turns):
        own = [f'{first} {last} "{text}"' for first, last, who, text in turns if who == name]
        tiers.append(f'"IntervalTier" "{name}" 0 {end} {len(own)}\n' + "\n".join(own))
    head = f'File type = "ooTextFile"\nObject class = "TextGrid"\n\n0 {end} <exists>'
    return "\n".join([f"{head} {len(tiers) + len(more)}", *tiers, *more, ""])


def eaf(turns, origin=0):
    """As field linguists keep it: each speaker's text and translation hang from a `ref` tier."""
    slots = "".join(
        f'<TIME_SLOT TIME_SLOT_ID="ts{2 * n + side}" TIME_VALUE="{1000 * turn[side] - origin}"/>'
        for n, turn in enumerate(turns)
        for side in (0, 1)
    )

    def tier(role, name):
        notes = ""
        for n, (_, _, who, text) in enumerate(turns):
            kind, link = "REF", f'ANNOTATION_REF="ref{n}"'
            if role == "ref":
                kind = "ALIGNABLE"
                link = f'TIME_SLOT_REF1="ts{2 * n}" TIME_SLOT_REF2="ts{2 * n + 1}"'
            value = f"<ANNOTATION_VALUE>{text if role == 'tx' else n}</ANNOTATION_VALUE>"
            note = (
                f'<{kind}_ANNOTATION ANNOTATION_ID="{role}{n}" {link}>{value}</{kind}_ANNOTATION>'
            )
            notes += f"<ANNOTATION>{note}</ANNOTATION>" if who == name else ""
        parent = "" if role == "ref" else f'PARENT_REF="ref@{name[0]}"'
        return f'<TIER TIER_ID="{role}@{name[0]}" PARTICIPANT="{name}" {parent}>{notes}</TIER>'

    names = dict.fromkeys(who for _, _, who, _ in turns)
    tiers = "".join(tier(role, name) for name in names for role in ("ref", "tx", "ft"))
    media = f'<MEDIA_DESCRIPTOR MIME_TYPE="audio/x-wav" TIME_ORIGIN="{origin}"/>'
    body = f"<HEADER>{media}</HEADER><TIME_ORDER>{slots}</TIME_ORDER>{tiers}"
    return f'<ANNOTATION_DOCUMENT VERSION="3.0">{body}</ANNOTATION_DOCUMENT>'


def srt(turns):
    return "".join(
        f"{n}\n00:00:{start:02},000 --> 00:00:{end:02},000\n{who}: <i>{text}</i>\n\n"
        for n, (start, end, who, text) in enumerate(turns, start=1)
    )


def vtt(turns):
    return "WEBVTT\n\nNOTE made by hand\n\n" + "".join(
        f"cue{start}\n00:{start:02}.000 --> 00:{end:02}.000 align:left\n<v {who}>{text}</v>\n\n"
        for start, end, who, text in turns
    )


def fave(turns):
    rows = (f"{who[0]}\t{who}\t{start},0\t{end},0\t{text}\n" for start, end, who, text in turns)
    return "Speaker\tName\tOnset\tOffset\tTranscription\n" + "".join(rows)


def stm(turns):
    return "".join(f"a 1 {who} {start}.0 {end}.0 <o> {text}\n" for start, end, who, text in turns)


def csv(turns):
    rows = (f"a.wav,{who},{start},0:{end:02},{text}\n" for start, end, who, text in turns)
    return "File,Speaker,Start,End,Text\n" + "".join(rows)


def rolling(turns):
    """YouTube's automatic captions: each line comes word by word, alone, and above the next."""
    text, last = "WEBVTT\nKind: captions\nLanguage: en\n\n", " "
    for start, end, _, said in turns:
        first, *rest = said.split()
        new = first + "".join(f"<00:00:{start:02}.500><c> {word}</c>" for word in rest)
        text += f"00:{start:02}.000 --> 00:{end - 0.01:06.3f} align:start\n{last}\n{new}\n\n"
        text += f"00:{end - 0.01:06.3f} --> 00:{end:02}.000 align:start\n{said}\n \n\n"
        last = said
    return text


def whisper(turns):
    keys = ("start", "end", "speaker", "text")
    segments = [{"id": n, **dict(zip(keys, turn, strict=True))} for n, turn in enumerate(turns)]
    return json.dumps({"text": " ".join(turn[3] for turn in turns), "segments": segments})


def nemo(turns):
    records = (
        {"audio_filepath": "a.wav", "offset": a, "duration": b - a, "speaker": who, "text": text}
        for a, b, who, text in turns
    )
    return "".join(json.dumps(each) + "\n" for each in records)


FORMS = {
    "a.json": whisper,
    "manifest.json": nemo,
    "all.jsonl": nemo,
    "a.TextGrid": textgrid,
    "a.eaf": eaf,
    "a.srt": srt,
    "a.vtt": vtt,
    "a.txt": fave,
    "all.stm": stm,
    "all.csv": csv,
}

# Saved by Praat: a tier of two words, and one of a point.
BINARY_TEXTGRID = bytes.fromhex(
    "6f6f42696e61727946696c650854657874477269640000000000000000400000000000000001000000020c496e74"
    "657276616c546965720005776f726473000000000000000040000000000000000000000200000000000000003fe0"
    "00000000000000036122623fe00000000000004000000000000000ffff000265e5d842dfb7085465787454696572"
    "ffff0005007400f6006e0065007300000000000000004000000000000000000000013fd00000000000000002482a"
)
