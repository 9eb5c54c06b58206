"""A new edition of an exercise set, with a learner's work on the old one carried over."""

from copy import deepcopy

from nbformat import NotebookNode

from lecturelib.course import pairs
from lecturelib.course.pairs import reconcile


def _grade_id(cell: NotebookNode) -> str | None:
    return cell.metadata.get("nbgrader", {}).get("grade_id")


def _is_answer(cell: NotebookNode) -> bool:
    return bool(cell.metadata.get("nbgrader", {}).get("solution"))


def can_merge(work: NotebookNode, edition: NotebookNode) -> bool:
    """Answers are found by their ids, which some editors strip."""
    return bool({*map(_grade_id, work.cells)} & {*map(_grade_id, edition.cells)} - {None})


def merged(work: NotebookNode, edition: NotebookNode) -> NotebookNode:
    """The new statements and checks, the old answers, and every other cell of the learner's."""
    notebook = deepcopy(edition)
    places = {_grade_id(cell): i for i, cell in enumerate(edition.cells) if _grade_id(cell)}
    issued = {cell.source.strip() for cell in edition.cells}
    # The learner's own cells, by the new cell that they are to follow.
    extras: dict[int, list[NotebookNode]] = {}
    answered = set()
    place = 0
    for cell in deepcopy(work.cells):
        name = _grade_id(cell)
        place = places.get(name, place)
        if reconcile.is_as_issued(cell) or not cell.source.strip():
            continue
        if name in places and _is_answer(cell) and name not in answered:
            answered.add(name)
            notebook.cells[place] = _answer(cell, edition.cells[place])
        elif cell.get("id") == pairs.text_id(cell) or cell.source.strip() in issued:
            # An old statement. What follows it belongs after its new version.
            place = _next_statement(edition, place)
        else:
            cell.metadata = NotebookNode()  # a changed or copied cell of ours is now theirs
            extras.setdefault(place, []).append(cell)

    notebook.cells = [
        c for i, cell in enumerate(notebook.cells) for c in (cell, *extras.get(i, []))
    ]
    for number, cell in enumerate(c for cells in extras.values() for c in cells):
        cell.id = f"own-{number}"
    return notebook


def _answer(cell: NotebookNode, blank: NotebookNode) -> NotebookNode:
    cell.id = blank.id
    cell.metadata = deepcopy(blank.metadata)
    return cell


def _next_statement(edition: NotebookNode, place: int) -> int:
    following = edition.cells[place + 1 : place + 2]
    is_statement = following and not _grade_id(following[0])
    return place + 1 if is_statement else place
