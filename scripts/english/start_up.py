"""Times the README's first example against another hmmkit, which is given a model folder.

python -m scripts.english.start_up RECORDING --other PROGRAM --model FOLDER
"""

import subprocess
import sys
import time
from statistics import median
from tempfile import TemporaryDirectory

import click


def seconds_of(program: list[str], recording: str, model: str) -> float:
    with TemporaryDirectory() as folder:
        line = [
            *program,
            "align",
            recording,
            "--model",
            model,
            "--format",
            "textgrid",
            "-o",
            folder,
        ]
        start = time.perf_counter()
        subprocess.run(line, check=True, capture_output=True)
        return time.perf_counter() - start


@click.command()
@click.argument("recording")
@click.option("--other", required=True, help="The other version's `hmmkit` program.")
@click.option("--model", required=True, help="Its default model of LibriSpeech.")
@click.option("--runs", default=7)
def main(recording: str, other: str, model: str, runs: int) -> None:
    """RECORDING has its transcript beside it."""
    sides = ([sys.executable, "-m", "hmmkit"], recording, "english"), ([other], recording, model)
    times = [[seconds_of(*side) for side in sides] for _ in range(1 + runs)]
    ours, theirs = map(median, zip(*times[1:], strict=True))  # the first run fills the caches
    print(f"english {ours:.2f} s; the other {theirs:.2f} s; ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
