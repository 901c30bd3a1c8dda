"""What `Results.save` needs beyond the public values: each label's score, and the recordings."""

from collections.abc import Container, Iterable

from hmmkit._api.arguments import Path
from hmmkit._api.times import Timed, refuse_own_textgrids, time_lines, write_textgrids
from hmmkit.corpus.sound import duration_of
from hmmkit.corpus.utterance import Recording, Utterance
from hmmkit.errors import SettingsError
from hmmkit.formats.output import write_lines


class TimesToSave:
    def __init__(self, found: Timed, utterances: Iterable[Utterance], *, decoded: bool) -> None:
        self.found, self.decoded = dict(found), decoded
        self.files: dict[str, Utterance] = {}
        self.seconds: dict[str, float] = {}  # of the arrays, which must not be kept alive
        for each in utterances:
            if isinstance(each.source, Recording):
                self.files[each.id] = each
            elif any(self.found.get(each.id, {}).values()):
                self.seconds[each.id] = duration_of(each)

    def save(self, ids: Container[str], path: Path, format: str, tier: str | None) -> None:
        if format not in ("ctm", "mlf", "textgrid"):
            raise SettingsError(f"format is {format!r}; give ctm, mlf or textgrid")
        names = ["words"] if self.decoded else ["words", "phones"]
        if tier is not None and tier not in names:
            raise SettingsError(f"tier is {tier!r}; give {' or '.join(names)}, or None")
        # As in the command's MLF, an utterance with no hypothesis has an empty entry.
        results = [
            (id, tiers if tier is None else {tier: tiers[tier]})
            for id, tiers in self.found.items()
            if id in ids or (format == "mlf" and not any(tiers.values()))
        ]
        if format == "textgrid":
            refuse_own_textgrids(self.files.values(), path)
            write_textgrids(results, path, self._duration)
        else:
            write_lines(path, time_lines(results, format, decoded=self.decoded))

    def _duration(self, id: str) -> float:
        return duration_of(self.files[id]) if id in self.files else self.seconds.get(id, 0.0)
