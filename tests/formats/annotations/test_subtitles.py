import pytest

from hmmkit.formats.annotations.intervals import Interval
from hmmkit.formats.annotations.subtitles import cues_of, format_srt, parse_vtt


def test_words_become_numbered_cues_that_end_at_pauses():
    words = [Interval(0.5, 0.9, "good"), Interval(1, 1.25, "day"), Interval(3599.9996, 3661.5, "é")]
    assert "\n".join(format_srt(cues_of(words))) == (
        "1\n00:00:00,500 --> 00:00:01,250\ngood day\n\n2\n01:00:00,000 --> 01:01:01,500\né\n"
    )


def test_a_cue_fits_on_a_line():
    cues = cues_of(Interval(n / 10, (n + 1) / 10, "abcdef") for n in range(13))
    assert [len(cue.label.split()) for cue in cues] == [6, 6, 1]


@pytest.mark.parametrize("times", ["00:03.000 → 00:04.500", "00:03,000 —> 00:04,500"])
def test_a_cue_that_a_word_processor_changed_is_not_lost(times):
    tiers = parse_vtt(f"WEBVTT\n\n00:01.000 --> 00:02.000\na\n\n{times}\nb\n", "a.vtt")
    assert [each[:3] for each in tiers["labels"]] == [(1, 2, "a"), (3, 4.5, "b")]
