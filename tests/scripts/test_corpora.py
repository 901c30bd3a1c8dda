import hashlib
import io
import shutil
import subprocess
import tarfile

import pytest

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.transcripts import read_transcripts
from hmmkit.lexicon.dictionary import Lexicon
from scripts.corpora import folders, japanese
from scripts.corpora.sources import SOURCES, Archive, DebianPackage, Source, obtain

LISTING = f"{hashlib.sha256(b'sound').hexdigest()}  wav/a.wav\n"
HASH = hashlib.sha256(LISTING.encode()).hexdigest()


def archived(tmp_path, content=b"sound"):
    with tarfile.open(tmp_path / "a.tar.gz", "w:gz") as archive:
        for name in ("top/wav/a.wav", "top/reserved", "top/../wav/b.wav"):
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return Source((Archive((tmp_path / "a.tar.gz").as_uri()),), r"wav/\w+\.wav", HASH)


def test_only_the_wanted_files_are_fetched_and_only_once(tmp_path):
    source = archived(tmp_path)
    folder = obtain("c", source, tmp_path / "store", None, tmp_path)
    assert [path.name for path in (tmp_path / "store").rglob("*.*")] == ["a.wav"]
    (tmp_path / "a.tar.gz").unlink()
    assert obtain("c", source, tmp_path / "store", None, tmp_path) == folder
    assert obtain("c", source, tmp_path / "other", tmp_path / "store", tmp_path) == folder


def test_other_content_is_refused_and_nothing_is_kept(tmp_path):
    with pytest.raises(HmmkitError, match="differs from the pinned corpus"):
        obtain("c", archived(tmp_path, b"noise"), tmp_path / "store", None, tmp_path)
    assert not any((tmp_path / "store").iterdir())


def test_a_broken_download_names_the_remedy(tmp_path):
    source = archived(tmp_path)
    (tmp_path / "a.tar.gz").write_bytes(b"<html>")
    with pytest.raises(HmmkitError, match=r"cannot be fetched.*CORPORA=DIR"):
        obtain("c", source, tmp_path / "store", None, tmp_path)


def test_without_apt_the_package_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    source = Source((DebianPackage("voice", "1", "usr"),), r"wav/\w+\.wav", HASH)
    with pytest.raises(HmmkitError, match=r"apt-get is missing; put Debian's voice_1_all\.deb in"):
        obtain("c", source, tmp_path / "store", None, tmp_path)


@pytest.mark.skipif(shutil.which("dpkg-deb") is None, reason="needs dpkg-deb")
def test_a_package_at_hand_is_unpacked(tmp_path, monkeypatch):
    control = "Package: voice\nVersion: 1\nArchitecture: all\nMaintainer: -\nDescription: -\n"
    for name, content in {"DEBIAN/control": control, "usr/wav/a.wav": "sound"}.items():
        (tmp_path / "tree" / name).parent.mkdir(0o755, parents=True)
        (tmp_path / "tree" / name).write_text(content)
    subprocess.run(["dpkg-deb", "-b", "tree", "voice_1_all.deb"], cwd=tmp_path, check=True)
    source = Source((DebianPackage("voice", "1", "usr"),), r"wav/\w+\.wav", HASH)
    folder = obtain("c", source, tmp_path / "store", None, tmp_path)
    assert (folder / "wav/a.wav").read_text() == "sound"


def test_an4_has_its_pinned_content_and_splits(shared, tmp_path):
    source = shared / "corpora/an4"
    assert source.is_dir()
    assert obtain("an4", SOURCES["an4"], tmp_path, source.parent, tmp_path) == source
    folders.prepare_an4(source, tmp_path)
    parts = ("train", "test", "fit", "dev")
    text = {part: read_transcripts(tmp_path / "an4" / part / "text") for part in parts}
    assert (len(text["train"]), sum(map(len, text["test"].values()))) == (948, 773)
    assert text["fit"] | text["dev"] == text["train"]
    speakers = {part: {id.split("-")[1] for id in text[part]} for part in parts}
    assert not speakers["fit"] & speakers["dev"]
    said = {word for words in text["train"].values() for word in words}
    assert said <= Lexicon.read(tmp_path / "an4/lexicon.txt").keys()


def test_russian_pauses_are_merged_and_the_reserved_sentences_left_alone(tmp_path):
    (tmp_path / "lab").mkdir()
    for number in range(505):
        text = "#\n0.1 125 pau\n0.2 125 pau\n0.3 125 b\n0.4 125 b\n0.5 125 bb\n0.6 125 pau\n"
        (tmp_path / f"lab/ru_{number:04}.lab").write_text(text if number < 503 else "unreadable")
    folders.prepare_russian(tmp_path, tmp_path)
    test = read_transcripts(tmp_path / "russian/test/text")
    assert (len(test), test["ru_0400"]) == (103, ("pau", "b", "b", "bb", "pau"))
    assert (tmp_path / "russian/fit.txt").read_text() == "b b bb\n" * 350
    segments = (tmp_path / "russian-bdg/train/segments").read_text().splitlines()
    assert (len(segments), segments[0]) == (800, "ru_0000-001 ru_0000 0.2 0.3")


@pytest.mark.parametrize(
    ("spelling", "reading", "phones"),
    [
        ("東京", "とうきょう", "t o: ky o:"),
        ("思う", "おもう", "o m o u"),
        ("吸う", "すう", "s u u"),
        ("先生", "せんせい", "s e N s e:"),
        ("学校", "がっこう", "g a cl k o:"),
        ("缶ビール", "かんびーる", "k a N b i: r u"),
        ("歯を磨く", "はをみがく", "h a o m i g a k u"),
        ("覆う", "おおう", "o: u"),
        ("鼻血", "はなぢ", "h a n a j i"),
    ],
)
def test_kana_become_phones(spelling, reading, phones):
    assert " ".join(japanese.phones_of(spelling, reading)) == phones


def test_only_a_stop_within_a_word_gets_a_closure():
    units = japanese.with_closures(["k", "a", "ts", "u", "cl", "k", "o:"])
    assert " ".join(units) == "k a closure ts u cl k o:"


def test_samples_are_small_spelt_and_disjoint(samples):
    assert sum(path.stat().st_size for path in samples.rglob("*")) < 3_000_000
    lexicon = Lexicon.read(samples / "lexicon.txt")
    for kind in ("words", "sentences"):
        train, test = (read_transcripts(samples / kind / p / "text") for p in ("train", "test"))
        assert {path.stem for path in (samples / kind).rglob("*.flac")} == {*train, *test}
        assert not {id.split("-")[0] for id in train} & {id.split("-")[0] for id in test}
        assert {word for words in (train | test).values() for word in words} <= lexicon.keys()
