"""Pronouncing dictionaries, `WORD phone ...`, as CMU, Sphinx, HTK, Kaldi and MFA write them."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import chain, takewhile

from hmmkit.errors import HmmkitError, raise_problems, some_of
from hmmkit.formats.htk.mlf import unquote
from hmmkit.formats.text import PathLike, display_name, read_table_text
from hmmkit.reporting import log

Pronunciations = dict[str, list[tuple[str, ...]]]
Probabilities = Mapping[str, Sequence[float]]  # of each variant, for the words that have any

_MOST_PROBABILITY = 1e12  # counts will do, since only their ratios matter
_MFA_COLUMNS = 4  # the probability, and three numbers about pauses
_VARIANT = re.compile(r"(?<=.)\([0-9]+\)$")
_DECIMAL = re.compile(r"[0-9]*\.[0-9]+(?:[eE][-+]?[0-9]+)?|[0-9]+\.|[0-9]+[eE]-[0-9]+")
_DECIMAL_COMMA = re.compile(r"[0-9],[0-9]+")
_NO_NUMBER = re.compile(r"NaN|nan|inf|NA|#?[Nn]/[Aa]|#\S+[!?]|\d+[.,]\d+%?|\d+%")
_OCTAL = re.compile(r"\\[0-3][0-7][0-7]")  # how HTK writes a byte outside ASCII
_CMU_SIGN = re.compile(r".[A-Z]+-[A-Z]+(\([0-9]\))?")  # #HASH-MARK and ;SEMI-COLON
Row = tuple[int, str, list[str]]  # the line's number, its word and the rest

_MOST_TITLE_LINES = 3
_LEAST_USES = 1.25  # of a phone, on average; whole-word units have 1
_FILLER = re.compile(r"[!-~]{1,3}|\W.*|silence|noise|garbage", re.I)  # the unit of a pause or noise
_TITLE_WORD = re.compile("lexi[ck]|diction|pronun|phone|word|vocab", re.I)
_PROBABILITY = re.compile(r"\d*[.,]\d+([eE][-+]?\d+)?")


def read_lexicon(path: PathLike) -> tuple[Pronunciations, Probabilities]:
    """The entries of a user's file, which may have a title or come from a spreadsheet."""
    return parse_lexicon(read_table_text(path), display_name(path), may_have_title=True)


def parse_lexicon(
    text: str, name: str, *, may_have_title: bool = False
) -> tuple[Pronunciations, Probabilities]:
    """Each word's distinct pronunciations, in the file's order, and their probabilities.

    `WORD(2)` is a variant of WORD. Comments and HTK's `[output symbol]` are dropped. A line with
    no probability counts as 1, as in HTK.
    """
    lines = text.split("\n")
    rows = _entry_rows(lines, name)
    if may_have_title:
        rows = _without_title(rows, name)
    columns = _number_columns(rows)
    _warn_of_false_phones(rows, columns, name)
    lexicon: Pronunciations = {}
    given: dict[str, dict[tuple[str, ...], float]] = {}
    problems = []
    for number, word, fields in rows:
        count = columns.get(number, 0)
        phones = fields[count:]
        if word[-1] == ")" and word[0] != "\\":
            word = without_variant_number(word)
        if word[0] == '"' or "\\" in lines[number - 1]:
            word = _unescaped(word, f"{name}:{number}", word[0] == word[-1] == '"')
            phones = [_unescaped(phone, f"{name}:{number}") for phone in phones]
        if not phones:
            problems.append(f"{name}:{number}: {word} has no phones; write `WORD phone phone ...`")
        variants = lexicon.setdefault(word, [])
        if (pronunciation := tuple(phones)) not in variants:
            variants.append(pronunciation)
        if count:
            probability = float(fields[0].replace(",", "."))
            if probability > _MOST_PROBABILITY:
                problems.append(f"{name}:{number}: {fields[0]} is no probability; give 0 to 1")
            known = given.setdefault(word, {})
            known[pronunciation] = max(probability, known.get(pronunciation, 0.0))
    raise_problems(problems)
    if not lexicon:
        raise HmmkitError(f"{name}: holds no words; write `WORD phone phone ...` lines")
    weights = {word: [known.get(v, 1.0) for v in lexicon[word]] for word, known in given.items()}
    return lexicon, {word: each for word, each in weights.items() if len(set(each)) > 1}


def format_lexicon(
    lexicon: Mapping[str, Sequence[Sequence[str]]], probabilities: Probabilities | None = None
) -> str:
    """A line for each pronunciation. What would be read as something else is escaped.

    If any word has probabilities then every line has one, as in Kaldi's lexiconp.txt.
    """
    lines = []
    for word, variants in lexicon.items():
        head = _escaped(word, word[0] in '#;"' or word != without_variant_number(word))
        for rank, phones in enumerate(variants):
            fields = [_escaped(phone, phone == "#") for phone in phones]
            first = phones[0]
            could_be_a_column = len(phones) > 1 and (
                first == "1"
                or _is_output_symbol(first)
                or _DECIMAL_COMMA.fullmatch(first)
                or (probabilities and _is_number(first))
            )
            if could_be_a_column or _DECIMAL.fullmatch(first):
                fields[0] = _escaped(first, True)
            if probabilities:
                fields.insert(0, repr(probabilities[word][rank] if word in probabilities else 1.0))
            lines.append(" ".join([head, *fields]) + "\n")
    return "".join(lines)


def without_variant_number(word: str) -> str:
    return _VARIANT.sub("", word)


def _entry_rows(lines: list[str], name: str) -> list[Row]:
    """The rows that are no comments. `#word` and `;word` are entries before known phones."""
    rows, doubtful = [], []
    for number, line in enumerate(lines, start=1):
        if not (fields := line.split()) or not fields[0].strip("#;"):
            continue
        word = fields.pop(0)
        if "#" in fields:
            del fields[fields.index("#") :]
        if len(fields) > 1 and _is_output_symbol(fields[0]):  # in `[noise] [noise]` it is a unit
            del fields[0]
        if word[0] not in "#;" or _CMU_SIGN.fullmatch(word):
            rows.append((number, word, fields))
        elif word[1] not in "#;":
            doubtful.append((number, word, fields))
    if not doubtful:
        return rows
    phones = {field for _, _, fields in rows for field in fields}
    words: list[Row] = []
    comments: list[Row] = []
    for row in doubtful:
        known = sum(field in phones or _is_number(field) for field in row[2])
        (words if 2 * known > len(row[2]) else comments).append(row)
    if words:
        listed = some_of(word for _, word, _ in words)
        log.info("%s: %s: read as words; `# ` would start a comment", name, listed)
    if comments:
        log.info("%s: %s: read as comments", name, some_of(word for _, word, _ in comments))
    return sorted(rows + words)


def _is_output_symbol(field: str) -> bool:
    return field[0] == "[" and field[-1] == "]"


def _is_number(field: str) -> bool:
    return (field.isascii() and field.isdecimal()) or _is_fraction(field)


def _is_fraction(field: str) -> bool:
    return bool(_DECIMAL.fullmatch(field) or _DECIMAL_COMMA.fullmatch(field))


def _number_columns(rows: Sequence[Row]) -> dict[int, int]:
    """By line number, how many fields come before the phones.

    A bare `1` may be a probability or a phone, as in SAMPA. It is a probability where most lines
    have one; and where some have, unless it is a phone elsewhere.
    """
    runs = {}
    for number, _, fields in rows:
        if fields and fields[0][0] in "0123456789.":
            last = fields[-1:] if _DECIMAL.fullmatch(fields[-1]) else []
            if run := list(takewhile(_is_number, fields[:-1] + last)):
                runs[number] = run
    has_fractions = any(_is_fraction(run[0]) for run in runs.values())
    bare = ("0", "1") if has_fractions else ("1",)
    runs = {number: run for number, run in runs.items() if run[0] in bare or _is_fraction(run[0])}
    if not runs:
        return {}
    phones = {
        phone
        for number, _, fields in rows
        for phone in fields[min(len(runs.get(number, ())), _MFA_COLUMNS) :]
    }
    are_numbered = all(phone.isdecimal() for phone in phones)
    is_usual = 2 * len(runs) > len(rows) and (has_fractions or not are_numbered)
    bare_probabilities = [b for b in bare if is_usual or (has_fractions and b not in phones)]
    return {
        number: _column_count(run, bare_probabilities, None if are_numbered else phones)
        for number, run in runs.items()
    }


def _warn_of_false_phones(rows: Sequence[Row], columns: Collection[int], name: str) -> None:
    """Warns of logarithms, or of what a spreadsheet left in a column of probabilities."""
    is_column = 2 * len(columns) > len(rows)
    odd = [
        (number, fields[0])
        for number, _, fields in rows
        if len(fields) > 1
        and number not in columns
        and (
            (fields[0][0] == "-" and _is_fraction(fields[0][1:]))
            or (is_column and (_NO_NUMBER.fullmatch(fields[0]) or _is_fraction(fields[1])))
        )
    ]
    if odd:
        log.warning(
            "%s:%d: %s is read as a phone (lines like it: %d); if it stands for a probability, "
            "give 0 to 1",
            *(name, *odd[0], len(odd)),
        )


def _column_count(run: list[str], bare: Collection[str], phones: Collection[str] | None) -> int:
    """How many leading numbers are no phones. `phones` is None if any whole number may be one."""
    count = max((i + 1 for i, field in enumerate(run) if _is_fraction(field)), default=0)
    count = count or int(run[0] in bare)
    rest = run[count:_MFA_COLUMNS]
    has_all = count and len(run) >= _MFA_COLUMNS and phones is not None
    return count + len(rest) if has_all and not any(n in (phones or ()) for n in rest) else count


def _unescaped(field: str, place: str, is_quoted: bool = False) -> str:
    """A field as HTK reads it. Other backslashes stay, since X-SAMPA has phones such as `r\\`."""
    if is_quoted or field[0] == "\\" or _OCTAL.search(field):
        return "_".join(unquote(field, place).split()) or field
    return field


def _escaped(field: str, is_special: bool) -> str:
    if not (is_special or field[0] == "\\" or _OCTAL.search(field)):
        return field
    rest = field[1:].replace("\\", "\\\\")
    return f"\\{ord(field[0]):03o}{rest}" if field[0] in "01234567" else f"\\{field[0]}{rest}"


def _without_title(rows: list[Row], name: str) -> list[Row]:
    """The rows without leading prose. Others that are unlike the entries get a warning."""
    phones = Counter(chain.from_iterable(fields for _, _, fields in rows[_MOST_TITLE_LINES:]))
    for count in range(_MOST_TITLE_LINES, 0, -1):
        top = rows[:count]
        are_phones = phones and phones.total() >= _LEAST_USES * len(phones)
        if are_phones and all(_is_unlike_an_entry(word, rest, phones) for _, word, rest in top):
            break
        phones.update(field for _, _, fields in top[count - 1 :] for field in fields)
    else:
        return rows
    is_prose = any(_is_prose(fields, _usual_length(phones)) for _, _, fields in top)
    for number, word, fields in top:
        line = f"{name}:{number}: `{' '.join([word, *fields])[:60]}` is unlike the other entries"
        if is_prose:
            log.warning("%s, and is left out as a title; if it is an entry, move it down", line)
        else:
            log.warning("%s, but is read as one; if it is a title, start it with `# `", line)
    return rows[count:] if is_prose else rows


def _is_unlike_an_entry(word: str, fields: list[str], phones: Counter[str]) -> bool:
    """Whether most of its fields are no phones elsewhere, and some could not even be."""
    fields = [field for field in fields if not _PROBABILITY.fullmatch(field)]
    new = [field for field in fields if field not in phones]
    if 2 * len(new) <= len(fields) or not word[0].isalnum():
        return False
    if len(fields) == 1 and (_FILLER.fullmatch(new[0]) or new[0].casefold() in word.casefold()):
        return False  # as in `SENT-END sil` or `NOISE noise`
    longest, characters = _usual_length(phones), set("".join(phones))
    return any(len(field) > longest or not characters.issuperset(field) for field in new)


def _is_prose(fields: list[str], longest_phone: int) -> bool:
    """Whether the fields are words. A single long one may be a unit: `cough COUGHING`."""
    are_long = [field.isalpha() and len(field) > longest_phone + 2 for field in fields]
    return (len(fields) > 1 and any(are_long)) or any(map(_TITLE_WORD.match, fields))


def _usual_length(phones: Counter[str]) -> int:
    """The length of the longest phone, leaving out probabilities, pauses and noises."""
    usual = (
        each for each in phones if not (_PROBABILITY.fullmatch(each) or _FILLER.fullmatch(each))
    )
    return max(map(len, usual), default=3)
