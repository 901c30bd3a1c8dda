"""What `Results.save` needs beyond the public values: each label's score, and the recordings."""

from collections.abc import Container, Iterable
from dataclasses import replace

import numpy as np

from hmmkit._api.arguments import Path, check_choice
from hmmkit._api.tables import csv_lines, write_segments
from hmmkit._api.times import Timed, result_files, time_lines, write_files
from hmmkit.corpus.sound import duration_of
from hmmkit.corpus.utterance import Features, Recording, Utterance
from hmmkit.errors import SettingsError
from hmmkit.formats.output import write_lines


class TimesToSave:
    def __init__(self, found: Timed, utterances: Iterable[Utterance], *, decoded: bool) -> None:
        self.found, self.decoded = dict(found), decoded
        self.files: dict[str, Utterance] = {}
        self.arrays: dict[str, Utterance] = {}  # with their speakers, but no sound
        self.seconds: dict[str, float] = {}  # of the arrays, which must not be kept alive
        for each in utterances:
            if isinstance(each.source, Recording):
                self.files[each.id] = each
            elif each.id in self.found and any(self.found[each.id].tiers.values()):
                self.seconds[each.id] = duration_of(each)
                self.arrays[each.id] = replace(each, source=Features(np.zeros((0, 1))))

    def save(
        self, ids: Container[str], path: Path, format: str, tier: str | None, mirror: bool
    ) -> None:
        formats = ["ctm", "mlf", "srt", "textgrid"]
        formats += [] if self.decoded else ["csv", "segments"]
        check_choice("format", format, formats)
        if mirror and format in ("csv", "segments"):
            raise SettingsError(f"{format} is not written for each recording; drop mirror")
        names = ["words"] if self.decoded else ["words", "phones"]
        if tier is not None and tier not in names:
            raise SettingsError(f"tier is {tier!r}; give {' or '.join(names)}, or None")
        # As in the command's MLF, an utterance with no hypothesis has an empty entry.
        results = [
            (id, times._replace(tier=tier))
            for id, times in self.found.items()
            if id in ids or (format == "mlf" and not any(times.tiers.values()))
        ]
        aligned = [(id, times.aligned) for id, times in results if times.aligned is not None]
        if format == "csv":
            write_lines(path, csv_lines(aligned, self.files | self.arrays, tier))
        elif format == "segments":
            write_segments(path, aligned, self.files)
        elif format in ("textgrid", "srt") or mirror:
            if mirror and len({each.recording for each in self.files.values()}) < len(self.files):
                raise SettingsError("mirror writes whole recordings; align with per_recording=True")
            files = result_files(list(self.files.values()), path, format, mirror, self.found)
            write_files(results, files, format, self.files, self._duration, decoded=self.decoded)
        else:
            write_lines(path, time_lines(results, format, self.files, decoded=self.decoded))

    def _duration(self, id: str) -> float:
        return duration_of(self.files[id]) if id in self.files else self.seconds.get(id, 0.0)
