"""The figures for voice commands in docs/accuracy.md. After `make corpora`:

    python -m scripts.tools.voice_commands [--dev] [grammar] [rejection] [streams] [hour]

`grammar` needs HTK on PATH. --dev leaves the test sets alone, for choosing settings.
"""

import json
import os
import shlex
import shutil
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import hmmkit
from hmmkit.arrays import Array
from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.sound import read_samples
from hmmkit.corpus.utterance import Utterance
from hmmkit.formats.annotations.transcripts import read_transcripts
from hmmkit.formats.output import write_lines
from hmmkit.lexicon.dictionary import Lexicon
from scripts import EXP
from scripts.bench import htk, speech
from scripts.bench.harness import Bench, Measurement
from scripts.running import run_script
from scripts.wav_files import write_wav

RATE = 16_000
AN4_GRAMMAR = """
$letter = A|B|C|D|E|F|G|H|I|J|K|L|M|N|O|P|Q|R|S|T|U|V|W|X|Y|Z;
$digit = ONE|TWO|THREE|FOUR|FIVE|SIX|SEVEN|EIGHT|NINE|ZERO|OH;
$teen = TEN|ELEVEN|TWELVE|THIRTEEN|FOURTEEN|FIFTEEN|SIXTEEN|SEVENTEEN|EIGHTEEN|NINETEEN;
$tens = TWENTY|THIRTY|FORTY|FIFTY|SIXTY|SEVENTY|EIGHTY|NINETY;
$number = < $digit | $teen | $tens | HUNDRED | THOUSAND >;
$month = JANUARY|FEBRUARY|MARCH|APRIL|MAY|JUNE|JULY|AUGUST|SEPTEMBER|OCTOBER|NOVEMBER|DECEMBER;
$day = [TWENTY|THIRTY] (FIRST|SECOND|THIRD|FOURTH|FIFTH|SIXTH|SEVENTH|EIGHTH|NINTH);
$command = YES|NO|GO|STOP|START|HELP|ERASE|REPEAT;
$spelt = [RUBOUT|ERASE] <$letter> [$number];
( [sil] ( $command | [ENTER] $number | $spelt | $month [$day] $number ) )
"""
LISTED_DIGITS = ("zero", "two", "four", "five", "six", "eight")
MATCHES = (0.0, 0.3, 0.4, 0.5, 0.6, 0.7)


@dataclass(frozen=True)
class Study:
    bench: Bench
    train: str  # a part of AN4
    test: str

    def an4_model(self, name: str, *flags: object) -> str:
        if not (self.bench.folder / name).exists():
            data, lexicon = (self.bench.corpus(f"an4/{n}") for n in (self.train, "lexicon.txt"))
            self.bench.hmmkit("hmm-train", data, "--lexicon", lexicon, *flags, "-o", name)
        return name

    def an4_options(self) -> list[str]:
        text = self.bench.corpus(f"an4/{self.train}.txt")
        self.bench.hmmkit("lm-train", text, "--kind", "ngram", "--order", 2, "-o", "bigram")
        return ["--model", self.an4_model("an4"), "--lm", "bigram"]

    def speakers(self) -> dict[str, list[Utterance]]:
        groups = defaultdict(list)
        for each in load_utterances([self.bench.corpus(f"an4/{self.test}")]):
            groups[each.speaker or ""].append(each)
        return groups

    def piped(self, sound: str, *flags: str) -> Measurement:
        line = shlex.join([sys.executable, "-m", "hmmkit", "dp-decode", "-", "--live", *flags])
        return self.bench.command("sh", "-c", f"cat {sound} | {line}")


def grammar(study: Study) -> Iterator[str]:
    """Both read the same MMF, dictionary, grammar and features, and prune nothing."""
    bench, data = study.bench, study.bench.corpus(f"an4/{study.test}")
    model = study.an4_model("plain", "-c", "htk", "--mixtures", 8)
    bench.hmmkit("convert", model, "--to", "mmf", "-o", "an4.mmf")
    bench.hmmkit("features", data, "-c", "an4.mmf.yaml", "--format", "htk", "-o", "features")
    files = sorted(file for file in (bench.folder / "features").iterdir() if file.suffix)
    files = [file for file in files if file.stem in speech.sounds_of(data)]
    write_lines(bench.folder / "files", map(str, files))
    write_lines(bench.folder / "an4.gram", [AN4_GRAMMAR])
    htk.run(bench, "HParse an4.gram an4.slf")
    htk.run(
        bench, "HVite -H an4.mmf -w an4.slf -p -40 -S files -i htk.mlf an4.mmf.dict an4.mmf.list"
    )
    theirs = read_transcripts(bench.folder / "htk.mlf")
    settings = "-c", "an4.mmf.yaml", "--set", "silence=none", "--set", "silence_unit="
    bench.hmmkit("convert", "an4.mmf", *settings, "--lexicon", "an4.mmf.dict", "-o", "imported")
    lexicon = Lexicon.read(bench.corpus("an4/lexicon.txt"))
    for name in ("an4.gram", "an4.slf"):
        flags = "--grammar", name, "--word-penalty", -40, "--beam", 0, "--max-active", 0
        output = bench.hmmkit("dp-decode", *files, "--model", "imported", *flags).output
        pairs = [(words, list(theirs[id])) for id, *words in map(str.split, output.splitlines())]
        same = sum(a == b for a, b in pairs)
        alike = sum([lexicon[w] for w in a] == [lexicon[w] for w in b] for a, b in pairs)
        yield f"{name}: {same} of {len(pairs)} sentences are HVite's; {alike} but for homophones"


def noises(rate: int) -> list[hmmkit.Utterance]:
    """Hiss, rumble, tones and knocks; half of them with quiet around."""
    random, result = np.random.default_rng(1), []
    for number in range(40):
        time = np.arange(int(rate * random.uniform(0.4, 1.2))) / rate
        hiss = random.normal(size=len(time))
        slope = (np.arange(len(time) // 2 + 1) + 20.0) ** random.uniform(0.5, 1)
        rumble = np.fft.irfft(np.fft.rfft(hiss) / slope, len(time))
        tone = np.sin(2 * np.pi * random.uniform(200, 2000) * time)
        sound = [hiss, rumble, tone, hiss * np.exp(-time * random.uniform(8, 40))][number % 4]
        sound = np.pad(0.3 * sound / np.abs(sound).max(), rate // 4 * (number % 8 > 3))
        sound += random.normal(0, 1e-3, len(sound))
        result.append(hmmkit.Utterance(id=f"noise{number:02}", samples=sound, rate=rate))
    return result


def rejection(study: Study) -> Iterator[str]:
    """Each speaker in turn is left out of training, and four digits out of the list."""
    folder, part = study.bench.folder, "test" if study.test == "test" else "train"
    training, testing = (
        load_utterances([study.bench.corpus(f"fsdd/{n}")]) for n in ("train", part)
    )
    for title, is_whole in (("trained on all ten", True), ("trained on the six alone", False)):
        found = defaultdict(list)
        for speaker in sorted({each.speaker or "" for each in training}):
            others = [u for u in training if u.speaker != speaker]
            others = [u for u in others if is_whole or words_of([u])[0] in LISTED_DIGITS]
            model = hmmkit.train(speech.write_data(folder / "others", others), jobs=1)
            said = {u.id: u for u in testing if u.speaker == speaker}
            stranger = speech.write_data(folder / "stranger", said.values())
            for least in MATCHES:
                how: dict[str, Any] = {"words": LISTED_DIGITS, "settings": {"reject": least}}
                for id, heard in model.recognize(stranger, jobs=1, **how).items():
                    if words_of([said[id]])[0] in LISTED_DIGITS:
                        found[least, "false rejects"].append(not heard.words)
                        found[least, "wrong words"].append(heard.words not in ((), said[id].words))
                    else:
                        found[least, "false accepts"].append(bool(heard.words))
                for heard in model.recognize(noises(8000), jobs=1, **how).values():
                    found[least, "noises accepted"].append(bool(heard.words))
        for least in MATCHES:
            rates = (f"{100 * np.mean(v):.1f} % {k[1]}" for k, v in found.items() if k[0] == least)
            yield f"FSDD, {title}, --reject {least}: {', '.join(rates)}"


def joined(utterances: Sequence[Utterance], gap: float) -> Array:
    """With `gap` seconds of digital silence after each."""
    sounds = [np.pad(read_samples(each, RATE).values, (0, int(gap * RATE))) for each in utterances]
    return np.concatenate(sounds)


def words_of(utterances: Sequence[Utterance]) -> list[str]:
    return [word for each in utterances for word in each.words or ()]


def streams(study: Study) -> Iterator[str]:
    bench, options, speakers = study.bench, study.an4_options(), study.speakers()
    data = bench.corpus(f"an4/{study.test}")
    files = speech.scored(bench, bench.hmmkit("dp-decode", data, *options), data)
    yield f"AN4 as files: {files.note}"
    for gap in (0.0, 1.0):
        heard, delays = {}, []
        for speaker, utterances in speakers.items():
            write_wav(bench.folder / "stream.wav", joined(utterances, gap), RATE)
            lines = study.piped("stream.wav", *options, "--json").output.splitlines()
            finals = [each for each in map(json.loads, lines) if each["final"] and each["words"]]
            heard[speaker] = [word for each in finals for word in each["words"]]
            delays += [each["decided"] - each["times"][-1]["end"] for each in finals]
        wer = hmmkit.score({name: words_of(own) for name, own in speakers.items()}, heard).wer
        middle, high, most = np.quantile(delays, [0.5, 0.95, 1])
        yield (
            f"A stream for each speaker, gaps of {gap:g} s: {100 * wer:.1f} % errors. "
            f"From the last word to the result: median {middle:.2f} s, 95 % {high:.2f} s, "
            f"most {most:.2f} s; {np.sum(np.array(delays) > 0.6)} of {len(delays)} over 0.6 s"
        )


def hour(study: Study) -> Iterator[str]:
    """All the speakers in turn, over and over."""
    bench, options = study.bench, study.an4_options()
    utterances = [each for own in study.speakers().values() for each in own]
    once = joined(utterances, 0.0)
    for rounds in (1, int(np.ceil(3600 * RATE / len(once)))):
        write_wav(bench.folder / "long.wav", np.tile(once, rounds), RATE)
        seconds = rounds * len(once) / RATE
        for title in ("stream", "file"):
            before = sum(os.times()[2:4])
            if title == "stream":
                run = study.piped("long.wav", *options)
            else:
                run = bench.hmmkit("dp-decode", "long.wav", *options)
            processor = sum(os.times()[2:4]) - before
            heard = [word for line in run.output.splitlines() for word in line.split()[1:]]
            wer = hmmkit.score({"all": words_of(utterances) * rounds}, {"all": heard}).wer
            yield (
                f"{seconds / 60:.0f} minutes as a {title}: {run.seconds:.0f} s ({processor:.0f} s "
                f"of processor), {run.peak_bytes / 1e6:.0f} MB, {100 * wer:.1f} % errors"
            )


def main() -> None:
    parts = ("fit", "dev") if "--dev" in sys.argv else ("train", "test")
    folder = EXP / "voice-commands" / parts[1]
    experiments = [f for f in (grammar, rejection, streams, hour) if f.__name__ in sys.argv]
    if not experiments:  # a single one uses the models that are there
        shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    for experiment in experiments or (rejection, streams, hour, grammar):
        for line in experiment(Study(Bench(folder), *parts)):
            print(line, flush=True)


if __name__ == "__main__":
    run_script(main)
