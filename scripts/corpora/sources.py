"""Where the real corpora come from, and fetching them.

Each source is pinned by a hash of the files we use, not of its archive, since GitHub may pack the
same commit in another way. The same hash checks a local copy.
"""

import hashlib
import re
import shutil
import subprocess
import tarfile
import urllib.request
from collections.abc import Mapping
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from typing import IO

from hmmkit.errors import HmmkitError
from hmmkit.reporting import log


@dataclass(frozen=True)
class Archive:
    url: str

    def unpack(self, wanted: str, folder: Path, downloads: Path) -> None:
        log.info("fetching %s", self.url)
        try:
            with urllib.request.urlopen(self.url, timeout=60) as response:
                _extract(response, r"[^/]+/", wanted, folder)
        except (OSError, EOFError, HTTPException, tarfile.TarError) as error:
            raise HmmkitError(
                f"{self.url}: cannot be fetched ({error}); try again, or name a copy: CORPORA=DIR"
            ) from None


@dataclass(frozen=True)
class DebianPackage:
    name: str
    version: str
    prefix: str  # the folder in the package that holds what we want

    def unpack(self, wanted: str, folder: Path, downloads: Path) -> None:
        package = self._find(downloads) or self._download(downloads)
        if shutil.which("dpkg-deb") is None:
            raise HmmkitError(f"{package}: unpacking it needs dpkg-deb; install dpkg")
        command = ["dpkg-deb", "--fsys-tarfile", str(package)]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            assert process.stdout is not None
            try:
                _extract(process.stdout, re.escape(f"./{self.prefix}/"), wanted, folder)
            except tarfile.TarError:
                raise HmmkitError(f"{package}: is damaged; delete it and try again") from None

    def _find(self, downloads: Path) -> Path | None:
        return max(downloads.glob(f"{self.name}_*.deb"), default=None)

    def _download(self, downloads: Path) -> Path:
        by_hand = f"put Debian's {self.name}_{self.version}_all.deb in {downloads}"
        if shutil.which("apt-get") is None:
            raise HmmkitError(f"{self.name}: is a Debian package and apt-get is missing; {by_hand}")
        downloads.mkdir(parents=True, exist_ok=True)
        log.info("fetching the Debian package %s", self.name)
        # Another release may hold the same files under another version; the hash decides.
        for request in (f"{self.name}={self.version}", self.name):
            subprocess.run(["apt-get", "download", request], cwd=downloads, capture_output=True)
            if package := self._find(downloads):
                return package
        raise HmmkitError(f"{self.name}: apt-get cannot fetch it; run apt-get update, or {by_hand}")


@dataclass(frozen=True)
class Source:
    origins: tuple[Archive | DebianPackage, ...]
    files: str  # a regular expression for the paths we use
    sha256: str  # see `content_hash`


def _github(repository: str, commit: str) -> Archive:
    return Archive(f"https://github.com/{repository}/archive/{commit}.tar.gz")


# Of test-clean's 40 speakers in numeric order: every fourth, from the first and from the second.
LIBRISPEECH_SPEAKERS = {
    "dev": ("61", "672", "1221", "1995", "2961", "4077", "4992", "5683", "7127", "8230"),
    "test": ("121", "908", "1284", "2094", "3570", "4446", "5105", "6829", "7176", "8455"),
}
_SPEAKERS = "|".join(name for names in LIBRISPEECH_SPEAKERS.values() for name in names)
OPT_IN = ("librispeech",)  # 690 MB, so it is fetched only by name

SOURCES: Mapping[str, Source] = {
    "fsdd": Source(
        (
            _github(
                "Jakobovski/free-spoken-digit-dataset", "26eb9aaf76e81b692f806f9140c2d2777410d7a1"
            ),
        ),
        r"recordings/\w+\.wav",
        "04e1baae96c6a26e39c623f2b01d0182ddae627ba0ac02a3cdc17ba2af99fd9b",
    ),
    "an4": Source(
        (_github("cmusphinx/an4", "b567d132f43304e70a2b2eca6077f22255311812"),),
        r"LICENSE|etc/an4(\.dic|_(train|test)\.(fileids|transcription))|wav/\w+/\w+/[\w-]+\.wav",
        "451d7d7bef2b0727c5c264af28ab63026a5d96ab3c27987957914eb3ab46b534",
    ),
    "tanaka": Source(
        (_github("odashi/small_parallel_enja", "312408a11c5fbcbc09443bebb18121f7efdcd61e"),),
        r"train\.(ja|en)\.00[0-3]|(dev|test)\.(ja|en)",
        "25cb28bb415105aa0283ece9296811db250f412f0b33f1f6477d6c89fe596544",
    ),
    "russian": Source(
        (
            DebianPackage(
                "festvox-ru", "0.5+dfsg-6", "usr/share/festival/voices/russian/msu_ru_nsh_clunits"
            ),
        ),
        r"wav/\w+\.wav|lab/\w+\.lab",
        "b2ed3b648049838905800d086007076ea70115e8d16719f205747a5423109c09",
    ),
    "prompts": Source(
        (
            DebianPackage(
                "asterisk-core-sounds-en-wav",
                "1.6.1-1",
                "usr/share/asterisk/sounds/en_US_f_Allison",
            ),
            DebianPackage(
                "asterisk-core-sounds-en", "1.6.1-1", "usr/share/doc/asterisk-core-sounds-en"
            ),
        ),
        r"(\w+/)?[\w-]+\.wav|core-sounds-en\.txt\.gz",
        "98ea4ab23c5daa0d4f1771ea9ba1b1f7b41c111219b817714b11b728559e7168",
    ),
    "japanese": Source(
        (
            _github(
                "tofugu/japanese-vocabulary-pronunciation-audio",
                "9725e0e7d628ab616e8b14e126d3daa33eba8d36",
            ),
        ),
        r"lib/mp3/[^/]+\.mp3",
        "b8d358d58da728ff8aa17b7d5a0d10581d6afd2a0ab249bdb48cb6a8a9932643",
    ),
    "librispeech": Source(
        (
            Archive("https://www.openslr.org/resources/31/train-clean-5.tar.gz"),
            Archive("https://www.openslr.org/resources/12/test-clean.tar.gz"),
            _github("cmusphinx/cmudict", "0f8072f814306c5ee4fbf992ed853601b12c01f9"),
        ),
        rf"(train-clean-5/\d+|test-clean/({_SPEAKERS}))/\d+/[\d-]+\.(flac|trans\.txt)|cmudict\.dict",
        "168763bbeae0abb9a3c420ca1d8e514230601a4e6076ef005e630b98b05723ea",
    ),
}


def obtain(name: str, source: Source, store: Path, copy: Path | None, downloads: Path) -> Path:
    """The source's checked files: in `copy`, or else in `store`, fetched if need be."""
    if copy is not None and (copy / name).is_dir():
        _check(copy / name, source, f"{copy / name}: ", "fix the copy, or move it to fetch anew")
        return copy / name
    folder = store / name
    if folder.is_dir():
        _check(folder, source, f"{folder}: ", "delete it to fetch anew")
        return folder
    draft = store / f".{name}.part"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        for origin in source.origins:
            origin.unpack(source.files, draft, downloads)
        _check(draft, source, f"{name}, as fetched, ", "try again, or name a copy: CORPORA=DIR")
        draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return folder


def content_hash(folder: Path, files: str) -> str:
    """The SHA-256 of what `sha256sum` prints for the matching files, sorted by path."""
    paths = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*"))
    listing = "".join(
        f"{hashlib.sha256((folder / path).read_bytes()).hexdigest()}  {path}\n"
        for path in paths
        if re.fullmatch(files, path)
    )
    return hashlib.sha256(listing.encode()).hexdigest()


def _check(folder: Path, source: Source, subject: str, remedy: str) -> None:
    if (found := content_hash(folder, source.files)) != source.sha256:
        raise HmmkitError(
            f"{subject}differs from the pinned corpus (hash {found[:12]}, not "
            f"{source.sha256[:12]}); {remedy}"
        )


def _extract(stream: IO[bytes], prefix: str, wanted: str, folder: Path) -> None:
    with tarfile.open(fileobj=stream, mode="r|*") as archive:
        for member in archive:
            match = re.fullmatch(f"{prefix}({wanted})", member.name)
            if match and member.isfile() and (content := archive.extractfile(member)):
                (folder / match[1]).parent.mkdir(parents=True, exist_ok=True)
                (folder / match[1]).write_bytes(content.read())
