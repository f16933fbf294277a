"""A page for each student: their marks, task by task, and why any were lost."""

import html
import string

from tools.course.autograde import UNANSWERED, Task
from tools.course.tables import Row

STYLE = (
    "body { font: 1rem/1.5 sans-serif; max-width: 46rem; margin: 2rem auto; padding: 0 1rem } "
    "li, blockquote { white-space: pre-wrap; overflow-wrap: anywhere }"
)
SUBJECTS = {"answer": "Your cell", "preparation": "A check", "check": "A check"}


def tagged(tag: str, text: str) -> str:
    return f"<{tag}>{html.escape(text)}</{tag}>"


def listed(notes: list[str]) -> str:
    return f"<ul>{''.join(tagged('li', note) for note in notes)}</ul>" if notes else ""


def advice(task: Task) -> list[str]:
    """Why marks were lost, without the names of cells, which students never see."""
    lines = []
    for step in (step for step in task.steps if step.fault):
        if step.source == UNANSWERED:
            lines.append("Not answered.")
        elif step.role == "check" and step.fault.startswith(": AssertionError: "):
            lines.append(step.fault.removeprefix(": AssertionError: "))
        else:
            lines.append(SUBJECTS.get(step.role, step.name.capitalize()) + step.fault)
    return list(dict.fromkeys(lines))


def verdict(answer: Row | None) -> list[str]:
    """A written answer, with the teacher's mark and comment."""
    if answer is None:
        return [tagged("p", "Not answered.")]
    mark = answer["mark"]
    line = "Not marked yet." if mark == "" else f"{mark:g} of {answer['out_of']:g} marks."
    comment = [answer["comment"]] if "comment" in answer else []
    return [tagged("blockquote", answer["answer"]), tagged("p", line), listed(comment)]


def section(row: Row) -> list[str]:
    """One assignment. Neither solutions, nor hidden checks, nor model answers are shown."""
    parts = [tagged("h2", f"{row['assignment']}: {row['total']:g} of {row['out_of']:g}")]
    if row["to_mark"]:
        parts.append(tagged("p", f"Written answers worth {row['to_mark']:g} are not marked yet."))
    parts.append(listed(row["remarks"]))
    for task in row["tasks"]:
        passed = f"{sum(check.passed for check in task.checks)} of {len(task.checks)} checks passed"
        parts.append(tagged("h3", task.title))
        parts.append(tagged("p", f"{task.marks:g} of {task.out_of:g} marks; {passed}."))
        parts.append(listed(advice(task)))
    for letter, question in zip(string.ascii_lowercase, row["questions"], strict=False):
        parts += [tagged("h3", f"Written answer {letter}"), *verdict(row["answers"].get(question))]
    return parts


def feedback_page(student: str, rows: list[Row]) -> str:
    title = f"Feedback for {student}"
    head = ["<!doctype html>", '<meta charset="utf-8">', tagged("title", title)]
    head += ['<meta name="viewport" content="width=device-width">', f"<style>{STYLE}</style>"]
    rule = "Each task was checked with right answers to the earlier ones in place."
    body = [
        tagged("h1", title),
        tagged("p", rule),
        *(part for row in rows for part in section(row)),
    ]
    return "\n".join(filter(None, head + body)) + "\n"
