"""Grade a folder into marks.csv, written.csv for the teacher, and a page for each student."""

import hashlib
from pathlib import Path
from typing import Any

from nbgrader.utils import is_grade

from tools.course.assignments import name_of, points, read_assignments, student_versions
from tools.course.autograde import autograde
from tools.course.feedback import feedback_page
from tools.course.submissions import Work, collect, find_students, is_written
from tools.course.tables import WRITTEN, Row, read_marked, teachers_part, write_table

MARKS = ["student", "assignment", "automatic", "written", "total", "out_of", "to_mark", "notes"]


def written_rows(student: str, assignment: Any, work: Work, marked: dict[str, Row]) -> list[Row]:
    """A row for each written answer that is not blank, with its mark if it has been given one."""
    rows = []
    for cell in assignment.cells:
        question = name_of(cell)
        if is_written(cell) and (answer := work.answers.get(question)):
            # The key ties a mark to these very words, and survives sorting and re-encoding.
            key = "k" + hashlib.sha256(ascii((student, question, answer)).encode()).hexdigest()[:12]
            row: Row = {"key": key, "student": student, "question": question, "answer": answer}
            row |= {"mark": "", "out_of": points(cell), "model_answer": cell.source}
            rows.append(row | teachers_part(marked.get(key, {})))
    return rows


def marks_row(
    assignment: Any, work: Work | None, answers: list[Row], strays: list[str], timeout: int
) -> Row:
    tasks = autograde(assignment, work, timeout) if work and work.readable else []
    remarks = strays + (work.notes if work else ["not handed in"])
    automatic = sum(task.marks for task in tasks)
    written = sum(row["mark"] or 0 for row in answers)
    return {
        "automatic": automatic,
        "written": written,
        "total": automatic + written,
        "out_of": sum(points(cell) for cell in assignment.cells if is_grade(cell)),
        "to_mark": sum(row["out_of"] for row in answers if row["mark"] == ""),
        "notes": "\n".join(remarks + [note for task in tasks for note in task.notes]),
        "remarks": remarks,
        "tasks": tasks,
        "questions": [name_of(cell) for cell in assignment.cells if is_written(cell) and tasks],
        "answers": {row["question"]: row for row in answers},
    }


def grade(folder: Path, output: Path, *, timeout: int = 60) -> list[Row]:
    """Grade the submissions in `folder`, which is only read, and return the rows of marks.csv."""
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder: name the one with a folder for each student.")
    if output.resolve().is_relative_to(folder.resolve()):
        raise ValueError(f"The marks cannot go inside {folder}: choose another --output.")
    if timeout < 1:
        raise ValueError(f"--timeout must be at least 1 second, got {timeout}.")
    marked = read_marked(output / "written.csv")
    assignments, blanks = read_assignments(), student_versions()
    students = {entry: collect(paths, blanks) for entry, paths in find_students(folder).items()}
    due = [name for name in assignments if any(name in works for works, _ in students.values())]
    if not due:
        problems = "".join(f"\n{stray}" for _, strays in students.values() for stray in strays)
        raise ValueError(f"{folder} holds no notebook of any assignment.{problems}")
    (output / "feedback").mkdir(parents=True, exist_ok=True)
    rows: list[Row] = []
    written = []
    for entry, (works, strays) in students.items():
        student, first = entry.name if entry.is_dir() else entry.stem, len(rows)
        for name in due if entry.is_dir() or not works else works:
            work = works.get(name)
            answers = written_rows(student, assignments[name], work or Work(), marked)
            row = marks_row(assignments[name], work, answers, strays, timeout)
            rows.append(row | {"student": student, "assignment": name})
            written += answers
            print(f"{student!r}, {name}: {row['total']:g} of {row['out_of']:g}", flush=True)
            if work and work.outdated:
                print(f"    {work.notes[0]}")
        page = output / "feedback" / f"{entry.name}.html"
        page.write_text(feedback_page(student, rows[first:]), encoding="utf-8", errors="replace")
    written.sort(key=lambda row: row["question"])
    keys = {row["key"] for row in written}
    # Marks for answers that have since changed or gone no longer count, but are not thrown away.
    written += [row for key, row in marked.items() if key not in keys]
    columns = dict.fromkeys(WRITTEN + [name for row in written for name in row])
    write_table(output / "written.csv", list(columns), written)
    write_table(output / "marks.csv", MARKS, rows)
    return rows
