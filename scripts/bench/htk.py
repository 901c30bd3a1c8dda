"""HTK's side of the benchmarks: its search networks, and its textbook recipe for plain phones."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from hmmkit.formats.htk.lists import dictionary_lines
from hmmkit.formats.output import write_lines
from hmmkit.formats.text import read_text
from scripts.bench.harness import Bench, Measurement

FEATURE_SETTINGS = (
    "SOURCEFORMAT=WAV",
    "TARGETKIND=MFCC_0_D_A_Z",
    "TARGETRATE=100000",
    "WINDOWSIZE=250000",
    "USEHAMMING=T",
    "PREEMCOEF=0.97",
    "NUMCHANS=26",
    "CEPLIFTER=22",
    "NUMCEPS=12",
)
TRAINING_BEAMS = "-t 250 150 2000"


def run(bench: Bench, line: str) -> Measurement:
    """A command line whose arguments hold no spaces."""
    tool, *arguments = line.split()
    return bench.command(bench.program(tool), *arguments)


def write_mlf(path: Path, transcripts: Mapping[str, Sequence[str]]) -> None:
    entries = ("\n".join([f'"*/{id}.lab"', *words, "."]) for id, words in transcripts.items())
    write_lines(path, ["#!MLF!#", *entries])


def compute_features(bench: Bench, sounds: Mapping[str, str]) -> Measurement:
    """From each id's WAV file to hcopy/ID.mfc."""
    (bench.folder / "hcopy").mkdir(exist_ok=True)
    write_lines(bench.folder / "hcopy.cfg", FEATURE_SETTINGS)
    pairs = (f'"{path}" hcopy/{id}.mfc' for id, path in sounds.items())
    write_lines(bench.folder / "hcopy.scp", pairs)
    return run(bench, "HCopy -C hcopy.cfg -S hcopy.scp")


def word_loop(bench: Bench, words: Iterable[str], pause: str) -> str:
    write_lines(bench.folder / "loop.gram", [f"( [{pause}] < {' | '.join(words)} > )"])
    run(bench, "HParse loop.gram loop.net")
    return "loop.net"


def phone_bigram(bench: Bench, text: Path, pause: str) -> tuple[str, str]:
    """The network of a back-off bigram, and the dictionary in which each phone is a word."""
    sentences = [line.split() for line in read_text(text).splitlines()]
    phones = sorted({phone for sentence in sentences for phone in sentence} | {pause})
    write_mlf(bench.folder / "bigram.mlf", {str(n): each for n, each in enumerate(sentences)})
    write_lines(bench.folder / "bigram.list", [*phones, "!ENTER", "!EXIT"])
    run(bench, "HLStats -o -b bigram.arpa bigram.list bigram.mlf")
    run(bench, "HBuild -n bigram.arpa bigram.list bigram.net")
    entries = [f"!ENTER [] {pause}", f"!EXIT [] {pause}", *(f"{each} {each}" for each in phones)]
    write_lines(bench.folder / "bigram.dict", entries)
    return "bigram.net", "bigram.dict"


def train_plain_phones(
    bench: Bench,
    sounds: Mapping[str, str],
    transcripts: Mapping[str, Sequence[str]],
    lexicon: Mapping[str, Sequence[Sequence[str]]],
) -> Measurement:
    """Features, a flat start, 10 passes with two realignments, then 4 after each of 3 doublings."""
    folder, total = bench.folder, compute_features(bench, sounds)
    phones = sorted({p for ways in lexicon.values() for way in ways for p in way} | {"SIL"})
    write_lines(folder / "plain.dict", dictionary_lines(lexicon, "SIL"))
    write_lines(folder / "plain.list", phones)
    write_lines(folder / "plain.scp", (f"hcopy/{id}.mfc" for id in sounds))
    write_mlf(folder / "plain-words.mlf", transcripts)
    spelt = {id: [p for w in words for p in lexicon[w][0]] for id, words in transcripts.items()}
    write_mlf(folder / "plain.mlf", {id: ["SIL", *each, "SIL"] for id, each in spelt.items()})
    total += _flat_start(bench, phones)
    common = "-H plain.mmf -S plain.scp"
    reestimate = f"HERest -m 1 {TRAINING_BEAMS} {common} -I plain.mlf plain.list"
    realign = (
        f"HVite -a -m -b SIL -o SWT -y lab -l * {common} -I plain-words.mlf -i plain.mlf "
        "plain.dict plain.list"
    )
    lines = [reestimate] * 4 + [realign, reestimate, reestimate] * 2 + [reestimate] * 2
    for size in (2, 4, 8):
        write_lines(folder / f"up{size}.hed", [f"MU {size} {{*.state[2-4].mix}}"])
        lines += [f"HHEd -H plain.mmf up{size}.hed plain.list", *[reestimate] * 4]
    for line in lines:
        total += run(bench, line)
    return total


def _flat_start(bench: Bench, phones: Sequence[str]) -> Measurement:
    states = [f"<STATE> {n} <MEAN> 39 {'0 ' * 39} <VARIANCE> 39 {'1 ' * 39}" for n in (2, 3, 4)]
    transitions = "<TRANSP> 5  0 1 0 0 0  0 .6 .4 0 0  0 0 .6 .4 0  0 0 0 .6 .4  0 0 0 0 0"
    header = '~o <VECSIZE> 39 <MFCC_0_D_A_Z> ~h "flat" <BEGINHMM> <NUMSTATES> 5'
    write_lines(bench.folder / "flat", [header, *states, transitions, "<ENDHMM>"])
    measured = run(bench, "HCompV -m -f 0.01 -S plain.scp -M . flat")
    options, _, model = read_text(bench.folder / "flat").partition('~h "flat"')
    copies = [f'~h "{phone}"{model}' for phone in phones]
    write_lines(bench.folder / "plain.mmf", [options, read_text(bench.folder / "vFloors"), *copies])
    return measured
