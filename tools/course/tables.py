"""The teacher's spreadsheets: written safely, and read back however they were saved."""

import csv
import io
import re
from pathlib import Path
from typing import Any

Row = dict[str, Any]
WRITTEN = ["key", "student", "question", "mark", "out_of", "comment", "answer", "model_answer"]
LONGEST_TEXT = 30_000  # a cell of Excel holds 32,767 characters
FORMULA = r"\s*[=+@-]"


def for_spreadsheet(value: object) -> str:
    """A number, or text that a spreadsheet will not take for a formula."""
    if not isinstance(value, str):
        return f"{value:g}"
    text = value.replace("\0", "")[:LONGEST_TEXT]
    return f"'{text}" if re.match(FORMULA, text) else text


def write_table(path: Path, columns: list[str], rows: list[Row]) -> None:
    draft = path.with_suffix(".part")  # so that a failure leaves the old table whole
    with draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL)
        writer.writerow(map(for_spreadsheet, columns))
        writer.writerows([for_spreadsheet(row.get(name, "")) for name in columns] for row in rows)
    draft.replace(path)


def column_name(heading: str, place: int) -> str:
    plain = re.sub(r"[\s_]+", "_", heading.lower())
    return plain if plain in WRITTEN else heading or f"column {place + 1}"


def read_rows(path: Path) -> dict[int, Row]:
    """The rows below the headings of written.csv, by number, without their empty cells."""
    data = path.read_bytes()
    encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    text = data.decode(encoding, "replace")
    for delimiter in ",;\t":
        header: list[str] = []
        rows = {}
        lines = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
        for number, line in enumerate(lines, 1):
            values = [re.sub(f"^'(?={FORMULA})", "", value.strip()) for value in line]
            names = [column_name(value, place) for place, value in enumerate(values)]
            if header:
                header += [column_name("", place) for place in range(len(header), len(values))]
                rows[number] = {k: v for k, v in zip(header, values, strict=False) if v}
            elif {"key", "mark", "out_of"} <= set(names):
                if len(set(names)) < len(names):
                    raise ValueError(f"Two columns of {path} have the same heading: rename one.")
                header = names
        if header:
            return rows
    raise ValueError(f"{path} needs a row of headings with the columns key, mark and out_of.")


def teachers_part(row: Row) -> Row:
    """The mark, the comment, and any columns that the teacher has added."""
    return {k: v for k, v in row.items() if k in ("mark", "comment") or k not in WRITTEN}


def checked(row: Row, place: str) -> Row:
    """A row with its mark as a number."""
    if "key" not in row:
        raise ValueError(f"{place} has no key: restore it, or delete the row.")
    # Keys and numbers are the same in every 8-bit encoding, but the teacher's words are not.
    if "\ufffd" in str(teachers_part(row)):
        raise ValueError(f'{place} has letters that cannot be read: save it as "CSV UTF-8".')
    if "mark" not in row:
        return row
    try:
        mark, most = (float(row[name].replace(",", ".")) for name in ("mark", "out_of"))
        if 0 <= mark <= most:
            return row | {"mark": mark, "out_of": most}
    except (ValueError, KeyError):
        pass
    raise ValueError(
        f"{place} has the mark {row['mark']!r}: it needs a number from 0 to {row.get('out_of')}."
    )


def read_marked(path: Path) -> dict[str, Row]:
    """The rows of written.csv in which the teacher has written, by their keys."""
    marked: dict[str, Row] = {}
    for number, row in read_rows(path).items() if path.exists() else ():
        if teachers_part(row):
            row = checked(row, place := f"Row {number} of {path}")
            if teachers_part(marked.setdefault(row["key"].lower(), row)) != teachers_part(row):
                raise ValueError(f"{place} marks an answer again, differently: keep one of them.")
    return marked
