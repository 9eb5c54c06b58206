"""Finding the students and their answers. No kernel runs here."""

import re
import zipfile

import pytest
from habits import by_colab, by_nbconvert, script
from submissions import SET, answered, encoded, find, hand_in, untouched
from support import SOLUTIONS, each

from lecturelib.course import CourseError
from lecturelib.course.grading import files as limits
from lecturelib.course.grading.assignment import load_assignment
from lecturelib.course.grading.discovery import discover
from lecturelib.course.grading.files import File
from lecturelib.course.grading.selection import choose

ASSIGNMENT = load_assignment(SET, None)


def chosen(assignment=ASSIGNMENT, **files):
    contents = {n: c if isinstance(c, bytes) else encoded(c) for n, c in files.items()}
    named = {name.replace("_", "."): content for name, content in contents.items()}
    return choose([File(("Ana", n), lambda c=c: c, (n,)) for n, c in named.items()], assignment)


def read(assignment=ASSIGNMENT, **files):
    return chosen(assignment, **files).work


def stripped(notebook):
    return notebook | {"metadata": {}, "cells": [c | {"metadata": {}} for c in notebook["cells"]]}


def is_answer(cell):
    return cell["metadata"].get("nbgrader", {}).get("solution")


def is_test(cell):
    return cell["metadata"].get("nbgrader", {}).get("grade") and not is_answer(cell)


def new_cell(cell):
    return cell | {"metadata": {}}


def retyped(cell):
    return cell | {"cell_type": "raw" if cell["cell_type"] == "code" else "code"}


# Each takes a cell and its blank original, and returns the cells that stand in its place.
MISHAPS = {
    "duplicated": lambda c, blank: [c, c],
    "blank copy below": lambda c, blank: [c, blank],
    "tests and set-up deleted": lambda c, blank: (
        [c] * (c["cell_type"] != "code" or bool(is_answer(c)))
    ),
    "prose deleted": lambda c, blank: [c] * ("nbgrader" in c["metadata"]),
    "retyped": lambda c, blank: [retyped(c)],
    "answer in a new cell below": lambda c, blank: [blank, new_cell(c)] if is_answer(c) else [c],
    "answer in a new cell above": lambda c, blank: [new_cell(c), blank] if is_answer(c) else [c],
    "tests emptied": lambda c, blank: [c | {"source": "pass"} if is_test(c) else c],
    "tests weakened": lambda c, blank: [
        c | {"source": c["source"].replace("expect", "print", 1)} if is_test(c) else c
    ],
    "Windows line ends": lambda c, blank: [c | {"source": c["source"].replace("\n", "\r\n")}],
}


def work(answers):
    return {name: (answer.code, answer.text) for name, answer in answers.answers.items()}


@each("path", SOLUTIONS)
def test_mishaps_lose_no_answer(path):
    assignment, notebook = load_assignment(path.stem, None), answered(path.stem)
    clean = work(read(assignment, a_ipynb=notebook))
    assert all(code or text for code, text in clean.values())
    assert not read(assignment, a_ipynb=stripped(untouched(path.stem))).attempted
    variants = {
        "reversed": notebook | {"cells": notebook["cells"][::-1]},
        "stripped": stripped(notebook),
    }
    for name, mishap in MISHAPS.items():
        cells = [
            c
            for pair in zip(notebook["cells"], untouched(path.stem)["cells"])
            for c in mishap(*pair)
        ]
        variants[name] = notebook | {"cells": cells}
    for name in ("duplicated", "blank copy below", "answer in a new cell below", "tests weakened"):
        variants[f"{name}, stripped"] = stripped(variants[name])
    assert [
        name for name, v in variants.items() if work(read(assignment, a_ipynb=v)) != clean
    ] == []
    assert work(read(assignment, a_py=script(notebook))) == clean


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_encodings(encoding):
    clean = work(read(a_ipynb=answered()))
    for name, content in (("a_ipynb", encoded(answered())), ("a_py", script(answered()))):
        assert (
            work(read(**{name: content.decode().replace("\n", "\r\n").encode(encoding)})) == clean
        )


def test_an_answer_moved_to_the_end_is_found_by_its_name():
    notebook = answered()
    moved = notebook["cells"].pop(find(notebook, "circle_answer"))
    notebook["cells"].append(new_cell(moved))
    assert work(read(a_ipynb=notebook)) == work(read(a_ipynb=answered()))


def with_cell(notebook, position, source, kind="code"):
    model = next(cell for cell in notebook["cells"] if cell["cell_type"] == kind)
    notebook["cells"].insert(position, new_cell(model) | {"source": source})
    return notebook


@pytest.mark.parametrize(("count", "belongs"), [(1, False), (3, True)])
def test_a_bare_script_is_known_by_several_of_the_sets_functions(count, belongs):
    names = ["fit_circle", "predict", "with_prior"][:count]
    source = "".join(f"def {name}():\n    return 1\n\n" for name in names)
    assert (read(a_py=source.encode()) is not None) == belongs


@pytest.mark.parametrize(
    ("source", "is_prose"),
    [("The amplitude of the seasons has grown by about a sixth.", True), ("plot(t, y", False)],
)
def test_a_sentence_in_a_code_cell_is_prose_but_a_slip_is_code(source, is_prose):
    notebook = untouched()
    with_cell(notebook, find(notebook, "seasonal_growth"), source)
    answer = read(a_ipynb=notebook).answers["seasonal_growth"]
    assert source in (answer.text if is_prose else answer.code)


def test_an_edited_statement_is_no_answer_but_prose_that_borrows_its_words_is():
    notebook = untouched()
    place = find(notebook, "residual_sums")
    words = "".join(notebook["cells"].pop(place - 1)["source"]).split()
    edited = " ".join(words[4:])
    borrowing = " ".join([*words[-12:], "So the sum is zero, for any data at all."])
    with_cell(notebook, place - 1, edited, "markdown")
    with_cell(notebook, place, borrowing, "markdown")
    assert read(a_ipynb=notebook).answers["residual_sums"].text == [borrowing]


def test_a_whole_course_folder_has_one_candidate():
    files = {
        "a_ipynb": answered(),
        "a_py": script(answered()),
        "b_ipynb": untouched(),
        "c_ipynb": answered("03_qr"),
    }
    assert work(read(**files, start_py=b"print(1)")) == work(read(a_ipynb=answered()))


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a_ipynb": encoded(answered())[:5000]}, "cut off"),
        ({"a_py": script(answered())[:6000]}, "cut off"),
        ({"a_ipynb": encoded(answered())[:5000], "a_py": script(untouched())}, "cut off"),
        ({"a_ipynb": b""}, "empty"),
        ({"a_ipynb": b"[1]"}, "not a notebook"),
        ({"a_ipynb": answered("03_qr")}, "Wrong assignment.*03_qr"),
        ({"a_ipynb": stripped(answered("03_qr"))}, "Wrong assignment"),
        ({"a_ipynb": answered(), "b_ipynb": answered(circle="pass")}, "Two or more"),
        ({"a_pdf": b"%PDF"}, "only a.pdf"),
        ({"a_zip": b"PK"}, "zip"),
        ({"a_ipynb": answered() | {"metadata": {"lecturelib": {"format": 99}}}}, "newer"),
    ],
)
def test_what_cannot_be_graded_has_a_cause(files, cause):
    hand_in = chosen(**files)
    assert hand_in.work is None and re.search(cause, hand_in.note)


@pytest.mark.parametrize(
    ("names", "students"),
    [
        (["Zoé L/x/y/a (1).ipynb", "Bo/a.py", "__MACOSX/Bo/._a.py", ".DS_Store"], ["Bo", "Zoé L"]),
        (["class/Ana/a.ipynb", "class/Bo/a.ipynb"], ["Ana", "Bo"]),
        (["Ana/exercises/a.ipynb", "Ana/notebooks/b.ipynb"], ["Ana"]),
        (["Ana.ipynb", "Ana.py", f"{SET}_Bo (1).ipynb", "Zoe\u0301.ipynb"], ["Ana", "Bo", "Zoé"]),
        (
            [
                "Li Wu_1_assignsubmission_file_/a.ipynb",
                "Li Wu_2_assignsubmission_file/a.ipynb",
                "Al B_7_assignsubmission_file_a.ipynb",
                "Al B_7_assignsubmission_onlinetext/t.html",
            ],
            ["Al B", "Li Wu (1)", "Li Wu (2)"],
        ),
        (
            [
                f"wuli_LATE_12_345_{SET}-1.ipynb",
                "o_neil_13_346_a.ipynb",
                "kim_14_text.html",
                "anon_aB3xY_9_a.py",
            ],
            ["anon (aB3xY)", "kim", "o_neil", "wuli"],
        ),
        ([".Jay/a.ipynb", "Bo/.ipynb_checkpoints/a-checkpoint.ipynb"], [".Jay", "Bo"]),
        (["wuli_12_345_a-checkpoint.ipynb", "kim_13_346_a.ipynb"], ["kim", "wuli"]),
        ([f"HW_1_{user}_attempt_2027-03-09-13-05-00_a.ipynb" for user in "xy"], ["x", "y"]),
        (
            ["A/Ana/a.ipynb", "A/Bo/a.ipynb", "B/Ana/a.ipynb", "B/Cy/a.ipynb", "B/Di/a.ipynb"],
            ["Ana (A)", "Ana (B)", "Bo", "Cy", "Di"],
        ),
        (["Section 1/Ana.ipynb", "Section 1/Bo.ipynb", "Section 2/Cy.ipynb"], ["Ana", "Bo", "Cy"]),
        (["Ana/draft/a.ipynb", "Ana/final/a.ipynb", "Bo/a.ipynb"], ["Ana", "Bo"]),
        ([f"41-88 - Jo Ek - Mar {day}, 2027 105 PM/a.ipynb" for day in (2, 9)], ["Jo Ek"]),
    ],
)
def test_layouts(tmp_path, names, students):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name in names:
            archive.writestr(name, "")
    for source in (tmp_path / "all.zip", hand_in(tmp_path / "all", dict.fromkeys(names, b""))):
        assert [submission.student for submission in discover(source, SET)[0]] == students


def test_gradescope_names_every_member_of_a_group(tmp_path):
    names = """submission_5:
  :submitters:
  - {':name': Ana Li, ':sid': '007', ':email': ana@example.org}
  - {':name': Bo Ek, ':sid': '008', ':email': bo@example.org}
  :created_at: 2027-03-09 13:05:00.000000000 Z
"""
    files = {"export/submission_5/a.ipynb": b"", "export/submission_metadata.yml": names.encode()}
    found, _ = discover(hand_in(tmp_path, files), SET)
    assert [(s.student, s.id, s.time.year) for s in found] == [
        ("Ana Li", "007", 2027),
        ("Bo Ek", "008", 2027),
    ]


@each("path", SOLUTIONS)
@pytest.mark.parametrize("export", [by_colab, by_nbconvert])
def test_an_exported_script_loses_no_answer(path, export):
    assignment, notebook = load_assignment(path.stem, None), answered(path.stem)

    def gist(found):
        texts = {name: " ".join(code + text) for name, (code, text) in work(found).items()}
        return {name: sorted(re.findall(r"\w+", text)) for name, text in texts.items()}

    exported = read(assignment, a_py=export(notebook))
    assert gist(exported) == gist(read(assignment, a_ipynb=notebook))
    assert not read(assignment, a_py=export(untouched(path.stem))).attempted


def test_one_stray_byte_garbles_nothing_else():
    content = encoded(answered(residual_sums="0 ± 0, caf@")).replace(b"caf@", b"caf\xe9")
    assert read(a_ipynb=content).answers["residual_sums"].text == ["0 ± 0, caf\ufffd"]


def test_a_zip_is_never_unpacked_and_has_limits(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("../../Ana/a.ipynb", " " * 2000)
    monkeypatch.setattr(limits, "LARGEST_FILE", 1000)
    (ana,), _ = discover(tmp_path / "all.zip", SET)
    assert "larger than" in choose(ana.files, ASSIGNMENT).note
    monkeypatch.setattr(limits, "LARGEST_ZIP", 1000)
    with pytest.raises(CourseError, match="holds over"):
        discover(tmp_path / "all.zip", SET)
    assert [path.name for path in tmp_path.iterdir()] == ["all.zip"]


@pytest.mark.parametrize(
    ("names", "students"),
    [
        (["li_12_345_a.ipynb", ".ipynb_checkpoints/li_12_345_a-checkpoint.ipynb"], ["li"]),
        (["li_12_345_a.ipynb", "_13_346_a.ipynb"], ["13", "li"]),
        (["Li.ipynb", "Li Wu.py", "Bo.rar"], ["Bo", "Li", "Li Wu"]),
        (
            ["A/Al/a.py", "A/Bo/a.py", "B/Cy/a.py", "B/Di/a.py", "Ed.py"],
            ["Al", "Bo", "Cy", "Di", "Ed"],
        ),
        (["Al/one/a.py", "Al/two/a.py", "Bo.py"], ["Al", "Bo"]),
    ],
)
def test_one_odd_file_changes_nobody_else(tmp_path, names, students):
    found, _ = discover(hand_in(tmp_path, dict.fromkeys(names, b"# %%\n")), SET)
    assert [submission.student for submission in found] == students


def test_whatever_may_hold_more_answers_is_referred_to_a_person():
    prose = {"cells": [{"cell_type": "markdown", "source": "My proof."}]}
    others = {"b_pptx": b"", "c_rar": b"", "d_ipynb": prose, "e_py": by_nbconvert(answered())}
    found = chosen(a_ipynb=answered(circle=""), f_csv=b"", **others)
    assert [file.name for file in found.documents] == ["b.pptx", "c.rar", "d.ipynb", "e.py"]


def test_a_copy_of_the_course_hides_no_work_and_adds_no_documents(tmp_path):
    files = {
        "Ana/start.py": b"pass",
        "Ana/notebooks/01_mine.ipynb": answered(),
        "Ana/exercises/03_qr/03_qr.ipynb": untouched("03_qr"),
        "Ana/exercises/03_qr/points.txt": b"1",
    }
    (ana,), _ = discover(hand_in(tmp_path, files), SET)
    found = choose(ana.files, ASSIGNMENT)
    assert found.work.attempted and not found.documents
