"""What each platform does with an uploaded table. Each returns {student's id: {column: new cell}}.

Canvas and Moodle follow the rules in their source: lib/gradebook_importer.rb, and
mod/assign/feedback/offline. The other two follow their documentation.
"""

import csv
import io


def rows_of(path):
    content = path.read_bytes()
    text = content.decode("utf-16" if content.startswith(b"\xff\xfe") else "utf-8-sig")
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    return list(csv.reader(io.StringIO(text), delimiter=delimiter))


def canvas(path):
    assert "\t" not in path.read_text("utf-8")
    headings, *rows = rows_of(path)
    assert headings[:2] == ["Student", "ID"] or headings[:3] == ["LastName", "FirstName", "ID"]
    first = headings.index("Section") + 1
    assert first in (3, 4) and len(headings) > first
    # Every cell counts, and a blank one erases the mark.
    return {row[headings.index("ID")]: dict(zip(headings[first:], row[first:])) for row in rows}


def moodle(path):
    rows = list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"))))
    assert all("Last modified (grade)" in row for row in rows)
    return {
        row["Identifier"].split()[-1]: {
            k: row[k] for k in row if k in ("Grade", "Feedback comments")
        }
        for row in rows
        # The newest importer turns the mark into a float, and takes a false one for no change.
        if float(row["Grade"].replace(",", "."))
    }


def blackboard(path):
    headings, *rows = rows_of(path)
    cells = [dict(zip(headings, row)) for row in rows]
    return {row["Username"][2:]: {k: row[k] for k in row if "|" in k} for row in cells}


def brightspace(path):
    headings, *rows = rows_of(path)
    assert headings[0] == "OrgDefinedId" and {row[-1] for row in rows} <= {"#"}
    assert headings[-1] == "End-of-Line Indicator"
    return {row[0][1:]: {k: v for k, v in zip(headings, row) if "Grade" in k} for row in rows}


def marks_taken(platform, path):
    """Each student's new mark. It fails if the upload would change anything else."""
    changes = globals()[platform](path)
    assert all(len(cells) == 1 and all(cells.values()) for cells in changes.values()), changes
    return {int(student): next(iter(cells.values())) for student, cells in changes.items()}
