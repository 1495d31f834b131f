"""The rows and the numbers of a table, as a spreadsheet or a person saves it."""

import csv
import re

import numpy as np

from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError, choose, find_name, shown, warn

AXES = (("x", "points:0", "points_0", "easting"), ("y", "points:1", "points_1", "northing"))
THIRD_AXIS = ("z", "points:2", "points_2")
Rows = list[tuple[int, list[str]]]  # each with its line

NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|[.,]\d+)([eEdD][-+−]?\d+)?")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")
COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")  # and no error of a spreadsheet, such as #N/A
_UNIT = re.compile(r"\s*[(\[].*[)\]]$")
_MISSING = re.compile(r"|na|n/a|n\.a\.|nan|null|none|nd|n\.d\.|missing|-+|\?|\.|#.*", re.IGNORECASE)
_LABEL = re.compile(
    r"(.*[ _.-])?(id|no\.?|nr\.?|#)|(f|o|object|well|point|node|station)_?id|index|row|well|station|site", re.I
)
_ONE_MARK = "save the table with one decimal mark, and none between thousands"


def header_of(fields: list[str]) -> list[str]:
    """The names in a row, which may be marked as a comment."""
    return [fields[0].lstrip("#% "), *fields[1:]] if fields[0] not in ("#", "%") else fields[1:]


def rows_below(rows: Rows, header: int) -> Rows:
    """Without comments, a row of units, and repeats of the header."""
    below = [row for row in rows[header + 1 :] if row[1] != rows[header][1] and not COMMENT.match(row[1][0])]
    is_units = bool(below) and not any(
        re.match(r"[-+−.,]?\d{2}", field) or NUMBER.fullmatch(field) or "#" in field for field in below[0][1]
    )
    if not (below := below[is_units:]):
        raise VemError("the table has no rows")
    return below


def split_rows(lines: list[str], separator: str) -> Rows:
    reader = csv.reader(
        [line.strip() if separator == " " else line for line in lines], delimiter=separator, skipinitialspace=True
    )
    try:
        rows = [(reader.line_num, [field.strip().strip("'") for field in row]) for row in reader]
    except csv.Error as error:
        raise VemError(f"line {reader.line_num}: this is not a table ({error})") from None
    return [(line, fields) for line, fields in rows if any(fields)]


def bare(name: str) -> str:
    return _UNIT.sub("", name).lower()


def value_columns(
    header: list[str], rows: Rows, keys: list[int], wanted: str | list[str] | None, count: int
) -> list[int]:
    """Those that are `wanted`, or else the `count` that can be meant. The `keys` are the columns of place and time."""
    others = {name: number for number, name in enumerate(header) if name and number not in keys}
    columns = [others[name] for name in _chosen(others, wanted, rows, count)]
    if twice := [header[column] for column in keys + columns if header.count(header[column]) > 1]:
        raise VemError(f"two columns are called {twice[0]!r}")
    return columns


def _chosen(others: dict[str, int], wanted: str | list[str] | None, rows: Rows, count: int) -> list[str]:
    if wanted is None:
        columns = {name: [fields[at] for _, fields in rows if at < len(fields)] for name, at in others.items()}
        numeric = list(others) if len(others) == count else [name for name in others if _is_numeric(columns[name])]
        if len(numeric) > count:
            numeric = [name for name in numeric if bare(name) not in THIRD_AXIS]
        # Row numbers are never taken for the values unasked.
        if len(numeric) != count or any(_LABEL.fullmatch(name) for name in numeric) or _counts_rows(numeric, columns):
            raise VemError(
                f"say which column is meant, as `array`; beside the coordinates there is {', '.join(others) or 'none'}"
            )
        return numeric
    without_units = {_UNIT.sub("", name): name for name in others}
    names = [wanted] if isinstance(wanted, str) else wanted
    return [find_name(name, others) or without_units[choose("column", name, without_units)] for name in names]


def _is_numeric(column: list[str]) -> bool:
    """By all of its rows, as any may lack its reading. A column that is wholly empty is not."""
    given = [word for word in column if not _MISSING.fullmatch(word)]
    return any(column) and 4 * sum(bool(NUMBER.fullmatch(word)) for word in given) >= len(given)


def _counts_rows(chosen: list[str], columns: dict[str, list[str]]) -> bool:
    """Whether a column that goes 1, 2, 3, ... would be taken, although z or an empty column may be what is meant."""
    has_rival = any(bare(name) in THIRD_AXIS or not any(columns[name]) for name in columns if name not in chosen)
    numbers = [columns[name] for name in chosen if all(word.isdecimal() and len(word) < 19 for word in columns[name])]
    return has_rival and any(len(words) > 2 and (np.diff(list(map(int, words))) == 1).all() for words in numbers)


def numbers_in(rows: Rows, header: list[str], columns: list[int], separator: str, name: str) -> Floats:
    words = []
    for line, fields in rows:
        if any(fields[len(header) :]):
            raise VemError(f"line {line}: the row has more fields than the {len(header)} columns")
        for column in columns:
            words.append(word := fields[column] if column < len(fields) else "")
            if not NUMBER.fullmatch(word) or word.count(".") + word.count(",") > 1:
                hint = "; leave out the marks between thousands" if NUMBER.fullmatch(re.sub("[ ']", "", word)) else ""
                raise VemError(
                    f"line {line}: {header[column]} is {shown(word) if word else 'empty'}, not a number{hint}"
                )
    _check_commas(words, len(columns), rows, separator, name)
    if separator != ",":
        _check_points(words, len(columns), rows, name)
    spelled = str.maketrans(",−dD", ".-ee")
    table = np.array([word.translate(spelled) for word in words], dtype=float).reshape(len(rows), -1)
    if len(huge := np.flatnonzero(~np.isfinite(table).all(axis=1))):
        raise VemError(f"line {rows[huge[0]][0]}: a number is too large")
    return table


def _check_commas(words: list[str], width: int, rows: Rows, separator: str, name: str) -> None:
    """`words` are the numbers that are read, `width` from each row."""
    if not (with_comma := [number for number, word in enumerate(words) if "," in word]):
        return
    first = with_comma[0]
    warning = f"line {rows[first // width][0]}: the comma in {words[first]!r} may mark decimals or thousands"
    is_grouped = all(_GROUPED.fullmatch(words[number]) for number in with_comma)
    if any("." in word for word in words) or (is_grouped and separator != ";"):
        raise VemError(f"{warning}; {_ONE_MARK}")
    if is_grouped and not _has_decimal_comma(rows):
        # 950 and 1,250 are likelier to be near each other than a thousand times apart.
        if any(re.fullmatch(r"[-+−]?\d{2,3}", word) for word in words[first % width :: width]):
            raise VemError(f"{warning}; {_ONE_MARK}")
        warn(f"{name}: {warning}. It is read as a decimal comma, since semicolons part the columns")


def _check_points(words: list[str], width: int, rows: Rows, name: str) -> None:
    """Where the decimal mark is a comma, 950 may stand beside 1.250."""
    with_point = [number for number, word in enumerate(words) if "." in word]
    if with_point and all(_GROUPED.fullmatch(words[number].replace(".", ",")) for number in with_point):
        first = with_point[0]
        if any(re.fullmatch(r"[-+−]?\d{3}", word) for word in words[first % width :: width]):
            warn(
                f"{name}: line {rows[first // width][0]}: the point in {words[first]!r} is read as a decimal one. "
                f"If it marks thousands, {_ONE_MARK}"
            )


def _has_decimal_comma(rows: Rows) -> bool:
    """In any column."""
    words = (word for _, fields in rows for word in fields if "," in word)
    return any(NUMBER.fullmatch(word) and not _GROUPED.fullmatch(word) for word in words)
