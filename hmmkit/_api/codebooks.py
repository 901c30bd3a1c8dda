"""Codebooks, and labelling with them."""

import pathlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from hmmkit._api.arguments import Changes, Path, check_choice
from hmmkit._api.data import Data
from hmmkit._api.request import Request, Run
from hmmkit._api.results import Results, results_of
from hmmkit.corpus.utterance import Labels
from hmmkit.errors import HmmkitError
from hmmkit.formats.model_folder import check_destination
from hmmkit.formats.output import write_text
from hmmkit.formats.text import is_standard_stream
from hmmkit.frontend.extraction import extract_in_order
from hmmkit.frontend.layout import for_new_recordings
from hmmkit.settings import Settings
from hmmkit.vq.codebook import KIND, Codebooks


class Codebook:
    """One or more codebooks and their front end, from `train_codebook` or `load_codebook`."""

    def __init__(self, _inner: object) -> None:
        if not isinstance(_inner, Codebooks):
            raise TypeError("this class is not made directly; use train_codebook or load_codebook")
        self._inner = _inner

    def label(
        self, data: Data, *, jobs: int | None = None, scheduler: str | None = None
    ) -> Results[NDArray[np.int32]]:
        """As `hmmkit label`: each utterance's nearest codewords, [frame, codebook]."""
        with Run(Request(data, jobs=jobs, scheduler=scheduler)) as run:
            labelled = label_frames(run, self._inner)
            return results_of(run, ((id, labels.symbols[:, :, 0]) for id, labels in labelled))

    def label_fuzzy(
        self, data: Data, *, settings: Changes | None = None, jobs: int | None = None
    ) -> Results[tuple[NDArray[np.int32], NDArray[np.float32]]]:
        """As `hmmkit label --fuzzy`: codewords and their shares, [frame, codebook, neighbour]."""
        with Run(Request(data, changes=settings, jobs=jobs)) as run:
            labelled = label_frames(run, self._inner, fuzzy=True)
            return results_of(run, ((id, (each.symbols, each.weights)) for id, each in labelled))

    def save(self, path: Path, *, format: str = "folder") -> None:
        """Writes what `--codebook` takes: a folder, or with `format="ascii"` one text file."""
        _check_destination(path, format)
        if format == "ascii":
            write_text(path, self._inner.as_text())
        else:
            self._inner.save(path)

    def __repr__(self) -> str:
        books = ", ".join(f"{book.kind} of {len(book)}" for book in self._inner.books)
        return f"<hmmkit.Codebook: {books}>"


def train_codebook(
    data: Data,
    *,
    config: Path | None = None,
    settings: Changes | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Codebook:
    """As `hmmkit vq-train`: codebooks for the frames of the data. No transcripts are needed."""
    with Run(Request(data, config, settings, jobs, scheduler)) as run:
        return Codebook(train_codebooks(run))


def load_codebook(path: Path) -> Codebook:
    """The codebooks in a folder, a text file or a discrete model."""
    return Codebook(Codebooks.load(path))


def train_codebooks(run: Run, output: Path | None = None, format: str = "folder") -> Codebooks:
    from hmmkit.vq.training import train_on_utterances

    settings = run.request.settings(["vq", "features"])
    if output is not None:
        _check_destination(output, format)
    books = train_on_utterances(run.corpus().utterances, settings, run.workers, run.tally)
    if output is not None:
        Codebook(books).save(output, format=format)
    return books


def _check_destination(path: Path, format: str) -> None:
    check_choice("format", format, ("folder", "ascii"))
    if format == "folder" and is_standard_stream(path):
        raise HmmkitError("a folder cannot go to standard output; add --format ascii, or name it")
    if format == "folder":
        check_destination(path, [KIND])
    elif pathlib.Path(path).is_dir():
        raise HmmkitError(
            f"{path}: is a folder, and an ASCII codebook is a file; choose another -o"
        )


def label_frames(run: Run, books: Codebooks, fuzzy: bool = False) -> Iterator[tuple[str, Labels]]:
    asked = run.request.settings(
        ["vq", "features"], Settings(features=books.features, vq=books.settings)
    )
    features = for_new_recordings(books.features, asked.features)
    books = replace(books, features=features, settings=asked.vq)
    utterances, candidates = run.corpus().utterances, asked.vq.neighbours if fuzzy else 1
    label = partial(books.label, candidates=candidates)
    return extract_in_order(utterances, features, run.workers, run.tally, label)
