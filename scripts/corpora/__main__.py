"""`make corpora`: fetches the real corpora, checks them, and prepares them in corpora/."""

from pathlib import Path

import click

from hmmkit.errors import HmmkitError, raise_problems
from hmmkit.reporting import log
from scripts import CORPORA
from scripts.corpora import folders
from scripts.corpora.japanese import prepare_japanese
from scripts.corpora.librispeech import prepare_librispeech
from scripts.corpora.sources import OPT_IN, SOURCES, obtain
from scripts.running import run_script

PREPARE = {
    "fsdd": folders.prepare_fsdd,
    "an4": folders.prepare_an4,
    "tanaka": folders.prepare_tanaka,
    "russian": folders.prepare_russian,
    "prompts": folders.prepare_prompts,
    "japanese": prepare_japanese,
    "librispeech": prepare_librispeech,
}
FOLDER = click.Path(file_okay=False, path_type=Path, resolve_path=True)


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(SOURCES)))
@click.option(
    "--copy",
    type=click.Path(exists=True, file_okay=False, path_type=Path, resolve_path=True),
    help="A folder with the sources' own files in fsdd/, an4/ and so on. What it lacks is fetched.",
)
@click.option("--downloads", type=FOLDER, help="Where .deb files are looked for and kept.")
@click.option("--fetch-only", is_flag=True, help="Fetch and check, but prepare nothing.")
@click.option("-o", "--output", type=FOLDER, default=CORPORA, help="[default: corpora/]")
def main(
    names: tuple[str, ...],
    copy: Path | None,
    downloads: Path | None,
    fetch_only: bool,
    output: Path,
) -> None:
    """Fetch, check and prepare the corpora named, or all but librispeech.

    One that fails stops no other.
    """
    if copy == output:
        copy = None  # its sources are found where they were fetched to
    problems = []
    for name in names or [name for name in SOURCES if name not in OPT_IN]:
        try:
            store = output / "sources"
            source = obtain(name, SOURCES[name], store, copy, downloads or output / "downloads")
            if not fetch_only:
                PREPARE[name](source, output)
            log.info("%s is ready", name)
        except HmmkitError as error:
            problems.append(str(error))
    raise_problems(problems)


if __name__ == "__main__":
    run_script(main)
