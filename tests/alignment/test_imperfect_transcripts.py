"""Gaps, confidences and what is written of them. True times come from how sentences were joined."""

import csv
import json
import re
import shutil
import subprocess
from html import unescape

import numpy as np
import pytest

import hmmkit as hk
from hmmkit.formats.annotations.subtitles import parse_srt
from hmmkit.formats.annotations.textgrid import parse_grid
from hmmkit.formats.spreadsheet import format_csv


def check_places(words, sentences):
    expected = [(word, start, end) for start, end, text in sentences for word in text]
    assert [word.label for word in words] == [word for word, _, _ in expected]
    assert all(a <= w.start < w.end <= b for w, (_, a, b) in zip(words, expected, strict=True))


ALL = [*range(24)]


@pytest.mark.parametrize(
    ("spoken", "written", "gaps"),
    [
        (ALL, ALL, (0, 0)),
        (ALL, ALL[4:], (1, 0)),
        (ALL, ALL[:8] + ALL[11:22], (2, 0)),
        (ALL, ALL[10:14], (2, 0)),
        (ALL[2:9] + ALL[11:23], ALL, (0, 3)),
        (ALL[:10] + ALL[13:], ALL[:5] + ALL[7:], (1, 1)),
        (ALL[:4], ALL[1:4], (1, 0)),
        (ALL[:3], ALL[:5], (0, 1)),
    ],
    ids=["clean", "preface", "gaps", "excerpt", "unspoken", "both", "short", "short unspoken"],
)
def test_words_stay_in_their_sentences(model, join, tmp_path, spoken, written, gaps):
    sentences = join(tmp_path, spoken, written)
    found = hk.align(tmp_path, model=model)["a"]
    check_places(found.words, sentences)
    assert (len(found.untranscribed), len(found.unspoken)) == gaps
    for start, end, text in sentences:
        is_marked = any(gap.start < (start + end) / 2 < gap.end for gap in found.untranscribed)
        assert is_marked != bool(text)
    assert np.median([word.confidence for word in found.words]) > 0.9


def test_a_preface_is_found_in_a_text_that_repeats_itself(model, join, tmp_path):
    sentences = join(tmp_path, ALL * 3, (ALL * 3)[2:])
    check_places(hk.align(tmp_path, model=model)["a"].words, sentences[2:])


def test_a_right_transcript_aligns_as_it_does_with_no_gaps_allowed(model, join, tmp_path):
    join(tmp_path, ALL, ALL)
    found, forced = (
        hk.align(tmp_path, model=model, settings={"gaps": gaps})["a"] for gaps in (True, False)
    )
    assert found.phones == forced.phones
    assert found.log_likelihood == pytest.approx(forced.log_likelihood)


def test_the_transcript_of_another_long_recording_fails_by_name(hmmkit, model, join, tmp_path):
    join(tmp_path, ALL, ALL)
    (tmp_path / "a.txt").write_text(" ".join((tmp_path / "a.txt").read_text().split()[::-1]))
    result = hmmkit("align", tmp_path, "--model", model, status=1)
    assert "failed a: it cannot be aligned" in result.stderr and not result.stdout


def test_one_wrong_word_keeps_its_place_and_is_the_least_confident(model, join, tmp_path):
    join(tmp_path, ALL[:3], ALL[:3])
    words = (tmp_path / "a.txt").read_text().split()
    words[words.index("ball")] = "under"
    (tmp_path / "a.txt").write_text(" ".join(words))
    found = hk.align(tmp_path, model=model)["a"].words
    assert [word.label for word in found] == words
    assert min(found, key=lambda word: word.confidence) is found[5] and found[5].confidence < 0.5


def test_adaptation_learns_from_the_whole_recording_but_not_its_gaps(
    model, join, tmp_path, monkeypatch
):
    from hmmkit.adaptation import two_pass as adaptation
    from hmmkit.alignment import aligner as alignment

    sentences, used, only = join(tmp_path, ALL, ALL[4:]), [], adaptation._only
    monkeypatch.setattr(alignment, "MOST_ADAPTATION_SECONDS", 30.0)
    monkeypatch.setattr(adaptation, "_only", lambda s, given: used.extend(given) or only(s, given))
    hk.align(tmp_path, model=model, settings={"adapt": "on"})
    seconds = used[-1].which / 100
    assert seconds.min() >= sentences[4][0] - 0.5 and seconds.max() > 0.7 * sentences[-1][1]


@pytest.fixture
def spoilt(join, tmp_path):
    """The first four sentences are untranscribed, and the last two unspoken."""
    (tmp_path / "data").mkdir()
    return tmp_path / "data", join(tmp_path / "data", ALL[:22], ALL[4:])


def test_gaps_are_reported_with_times_and_marked(hmmkit, model, spoilt, tmp_path):
    data, sentences = spoilt
    result = hmmkit("align", data, "--model", model)
    times = re.search(r"a: the speech from (.*) s to (.*) s is untranscribed", result.stderr)
    assert np.allclose([float(each) for each in times.groups()], [0, sentences[4][0]], atol=0.5)
    assert re.search(r"a: at [\d.]+ s, this text is unspoken", result.stderr)
    first, *_, last = (line.split() for line in result.stdout.splitlines())
    assert first[4] == "<untranscribed>" and last[3:] == ["0.00", "<unspoken>"]
    hmmkit("align", data, "--model", model, "--format", "textgrid", "-o", tmp_path / "grids")
    grid = parse_grid((tmp_path / "grids/a.TextGrid").read_text(), "a")
    assert grid.interval_tiers()["words"][0].label == "<untranscribed>"
    text = " ".join((data / "a.txt").read_text().splitlines()[-2:])
    assert grid.tiers[2].is_points and [each.label for each in grid.tiers[2].labels] == [text]
    assert "<untranscribed>" in hmmkit("align", data, "--model", model, "--format", "mlf").stdout
    found = json.loads(hmmkit("align", data, "--model", model, "--json").stdout)["a"]
    assert found["unspoken"][0]["text"] == text and 0 < found["words"][0]["confidence"] <= 1


def test_csv_and_srt_are_the_same_from_python(hmmkit, model, spoilt, tmp_path):
    data, sentences = spoilt
    found, said = hk.align(data, model=model), [word for *_, text in sentences for word in text]
    for format in ("csv", "srt"):
        hmmkit("align", data, "--model", model, "--format", format, "-o", tmp_path / f"a.{format}")
        found.save(tmp_path / f"b.{format}", format=format)
        assert (tmp_path / f"a.{format}").read_text() == (tmp_path / f"b.{format}").read_text()
    cues = parse_srt((tmp_path / "a.srt").read_text(), "a")
    assert " ".join(" ".join(cue.words) for cue in cues).split() == said
    header, gap, *rows = csv.reader((tmp_path / "a.csv").read_text().splitlines())
    assert header == ["recording", "speaker", "word", "phone", "start", "end", "confidence"]
    assert gap[2] == "<untranscribed>" and rows[0][2] == said[0]
    spoken = [each.label for each in found["a"].phones if each.label not in ("sil", gap[2])]
    assert [row[3] for row in rows if row[4]] == spoken
    assert rows[-1][3:] == ["<unspoken>", "", "", ""]


def test_csv_cells_stay_text():
    rows = [["=1+1", 'a"b', "x,y", "@", "@U", "@SUM(1)", "-"]]
    assert list(format_csv(rows)) == ['\'=1+1,"a""b","x,y",@,@U,\'@SUM(1),-']


def test_subtitles_do_not_replace_a_recordings_own(hmmkit, model, spoilt):
    data, _ = spoilt
    (data / "a.srt").write_text(mine := "1\n00:00:01,000 --> 00:00:02,000\nthe dog\n")
    result = hmmkit("align", data, "--model", model, "--format", "srt", "-o", data, status=1)
    assert "choose another -o" in result.stderr and (data / "a.srt").read_text() == mine


def test_confident_stretches_become_a_data_folder(hmmkit, model, spoilt, tmp_path):
    data, sentences = spoilt
    hmmkit("align", data, "--model", model, "--segments", tmp_path / "cut")
    times = [line.split()[2:] for line in (tmp_path / "cut/segments").read_text().splitlines()]
    assert len(times) > 2 and all(float(end) - float(start) <= 16 for start, end in times)
    again = hk.align(tmp_path / "cut", model=model, per_recording=True)["a"]
    check_places(again.words, sentences)
    assert not again.untranscribed
    result = hmmkit("align", data, "--model", model, "--segments", data, status=1)
    assert "is not empty" in result.stderr


PROBE = """<script>
const sound = document.querySelector("audio");
sound.preload = "auto";
sound.load();
onload = () => {
  document.querySelector("button").click();
  document.title = JSON.stringify({
    seconds: sound.duration,
    plays: !sound.paused,
    pictures: [...document.images].every(each => each.naturalWidth > 100),
    reasons: [...document.querySelectorAll("section p")].map(each => each.textContent),
    name: document.querySelector("section h2").lastChild.textContent,
    tags: document.querySelectorAll("b").length,
    fetched: performance.getEntriesByType("resource").length,
  });
};
</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_the_review_page_works_in_a_browser(hmmkit, model, spoilt, tmp_path):
    data, page = spoilt[0], tmp_path / "page.html"
    for file in list(data.iterdir()):
        file.rename(file.with_stem("<b>&amp;"))
    hmmkit("align", data, "--model", model, "--review", page)
    page.write_text(page.read_text().replace("</body>", f"{PROBE}</body>"))
    flags = "--headless --no-sandbox --disable-gpu --disable-background-networking --dump-dom"
    more = ["--autoplay-policy=no-user-gesture-required", "--host-resolver-rules=MAP * ~NOTFOUND"]
    line = ["chromium", *flags.split(), *more, f"--user-data-dir={tmp_path}/own", page.as_uri()]
    document = subprocess.run(line, capture_output=True, text=True, check=True, timeout=300).stdout
    seen = json.loads(unescape(re.search("<title>(.*)</title>", document)[1]))
    assert seen["seconds"] == pytest.approx(4, abs=0.2) and seen["plays"] and seen["pictures"]
    assert (seen["name"], seen["tags"], seen["fetched"]) == ("<b>&amp;", 0, 0)
    assert "untranscribed" in seen["reasons"][0] and "confidence" in seen["reasons"][-1]
