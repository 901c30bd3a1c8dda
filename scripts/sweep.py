"""An experiment of one's own: a grid of settings, with each speaker left out in turn.

It runs only the public `hmmkit` commands, so you can copy this file anywhere and change it.
"""

import json
import shlex
import subprocess
import sys
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from urllib.parse import quote

import click

Table = dict[str, str]  # the rest of each line of a Kaldi table, by its first field


def hmmkit(*arguments: object) -> str:
    """What a command prints. Its warnings and errors go to standard error."""
    command = [sys.executable, "-m", "hmmkit", *map(str, arguments), "-q"]
    return subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout


def read_table(path: Path) -> Table:
    rows = (line.split(maxsplit=1) for line in path.read_text("utf-8").splitlines())
    return {row[0]: "".join(row[1:]) for row in rows if row}


def read_data(data: Path) -> dict[str, Table]:
    """The folder's tables by name, with a `wav.scp` whose paths work from anywhere."""
    names = ("text", "utt2spk", "segments", "wav.scp")
    tables = {name: read_table(data / name) for name in names if (data / name).is_file()}
    if "text" not in tables or len(set(tables.get("utt2spk", {}).values())) < 2:
        raise click.ClickException(f"{data}: needs `text`, and `utt2spk` with two or more speakers")
    beside = [path for path in sorted(data.iterdir()) if path.suffix.lower() in (".wav", ".flac")]
    sounds = tables.get("wav.scp") or {path.stem: path.name for path in beside}
    tables["wav.scp"] = {
        id: str((data / path).resolve()) if (data / path).is_file() else path
        for id, path in sounds.items()
    }
    return tables


def write_part(tables: dict[str, Table], ids: set[str], folder: Path) -> Path:
    """A data folder of these utterances. A file that would not change keeps its time stamp."""
    recordings = {tables["segments"][id].split()[0] for id in ids} if "segments" in tables else ids
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        kept = recordings if name == "wav.scp" else ids
        content = "".join(f"{id} {rest}\n" for id, rest in table.items() if id in kept)
        if not (folder / name).is_file() or (folder / name).read_text("utf-8") != content:
            (folder / name).write_text(content, "utf-8")
    return folder


def run_cell(folder: Path, train: Sequence[object], test: Sequence[object]) -> str:
    """The hypotheses of one setting for one speaker.

    They are made again only if a command has changed, or a file or folder that it names.
    """
    named = [Path(str(word)) for word in (*train[1:], *test[1:])]
    files = [file for path in named for file in [path, *sorted(path.glob("*"))] if file.is_file()]
    recipe = [shlex.join(map(str, command)) for command in (train, test)]
    recipe += [f"{file} {file.stat().st_mtime_ns}" for file in files]
    done, hypotheses = folder / "done", folder / "hypotheses.txt"
    if not (
        hypotheses.is_file() and done.is_file() and done.read_text("utf-8") == "\n".join(recipe)
    ):
        click.echo(f"running {folder}", err=True)
        done.unlink(missing_ok=True)
        hmmkit(*train, "-o", folder / "model")
        hmmkit(*test, "--model", folder / "model", "-o", hypotheses)
        done.write_text("\n".join(recipe), "utf-8")
    return hypotheses.read_text("utf-8")


def table_row(reference: Path, hypotheses: Path) -> list[str]:
    found = json.loads(hmmkit("score", reference, hypotheses, "--per-speaker", "--json"))
    speakers = [each["wer"] for each in found["per_speaker"].values()]
    rates = found["wer"], *found["wer_interval"], min(speakers), max(speakers)
    return [f"{100 * rate:.1f}" for rate in rates]


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--vary", multiple=True, metavar="KEY=A,B", help="A training setting; repeatable.")
@click.option("--train", default="hmm-train", show_default=True, help="With any fixed options.")
@click.option("--test", default="hmm-recognize", show_default=True, help="With any fixed options.")
@click.option("-o", "--output", type=click.Path(file_okay=False, path_type=Path), required=True)
def main(data: Path, vary: Sequence[str], train: str, test: str, output: Path) -> None:
    """Print the word error rate on DATA of each combination of settings, in per cent."""
    grid = {key: values.split(",") for key, _, values in (each.partition("=") for each in vary)}
    if len(grid) < len(vary) or any("" in values for values in grid.values()):
        raise click.UsageError("give each --vary once, as in --vary states=5,8")
    tables, folds = read_data(data), {}
    for speaker in sorted(set(tables["utt2spk"].values())):
        own = {id for id, name in tables["utt2spk"].items() if name == speaker}
        fold = output / "data" / (name := quote(speaker, safe=""))
        others = write_part(tables, set(tables["utt2spk"]) - own, fold / "train")
        folds[name] = others, write_part(tables, own, fold / "test")
    reference = write_part(tables, set(tables["utt2spk"]), output / "reference")

    rows, failures = [[*grid, "WER", "95% from", "to", "best speaker", "worst speaker"]], 0
    for values in product(*grid.values()):
        pairs = [f"{key}={value}" for key, value in zip(grid, values, strict=True)]
        settings = [word for pair in pairs for word in ("--set", pair)]
        folder, printed = output / quote(",".join(pairs) or "defaults", safe="=,"), []
        for name, (others, left_out) in folds.items():
            training = [*shlex.split(train), others, *settings]
            try:
                printed.append(run_cell(folder / name, training, [*shlex.split(test), left_out]))
            except subprocess.CalledProcessError:
                failures += 1
        if len(printed) < len(folds):  # a rate without some speakers would mislead
            rows.append([*values, "failed", *["-"] * 4])
        else:
            (folder / "hypotheses.txt").write_text("".join(printed), "utf-8")
            rows.append([*values, *table_row(reference, folder / "hypotheses.txt")])
    table = "".join("\t".join(row) + "\n" for row in rows)
    (output / "table.tsv").write_text(table, "utf-8")
    click.echo(table, nl=False)
    if failures:
        raise click.ClickException(f"{failures} cells failed; mend the cause and run this again")


if __name__ == "__main__":
    main()
