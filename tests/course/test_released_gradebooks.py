"""Folders that a released edition graded, with marks and comments entered by an instructor."""

import tarfile

import pytest
from submissions import grade, hand_in, untouched
from support import RELEASED

pytestmark = pytest.mark.usefixtures("each_notebook_runs_once")

EXPECTED = {
    "first/mixed": {"Ana Ek": "15.5", "Bo": "16", "Participant (8)": "16.5", "Zoé Li": "17"},
    "first/canvas": {"wuli (12)": "15.5", "wuli (13)": "16"},
    "first/blackboard": {"jdoe": "15.5"},
    "first/brightspace": {"Jo Ek": "15.5"},
    "second/moodle": {"Ana Li (4001)": "15.5", "Ana Li (4002)": "15.5"},
    "second/canvas": {"liana (4001)": "16", "liana (4002)": "16"},
    "second/blackboard": {"Zoé Ek": "16.5"},
    "second/brightspace": {"Zoé Ek": "17"},
    "third/moodle": {"Ana Li (4001)": "18", "Ana Li (4002)": "18"},
    # This download has only liana. The gradebook remembers the others from an earlier one.
    "third/late": {"ekzoe": "17", "liana": "17", "roykim": "14"},
}


def unpacked(name, folder):
    """The download of one released example, and the folder that it was graded into."""
    edition, layout = name.split("/")
    with tarfile.open(RELEASED / edition / "gradebooks.tar.xz") as archive:
        files = filter(tarfile.TarInfo.isfile, archive)
        hand_in(folder, {file.name: archive.extractfile(file).read() for file in files})
    return folder / layout / "in", folder / layout / "out"


@pytest.mark.slow
@pytest.mark.parametrize("layout", EXPECTED)
def test_every_mark_and_comment_is_kept(tmp_path, layout):
    source, out = unpacked(layout, tmp_path)
    for _ in ("migrating", "migrated"):
        rows = grade(source, out)
        assert {name: row["score"] for name, row in rows.items()} == EXPECTED[layout]
        assert {(row["status"], row["note"]) for row in rows.values()} == {("graded", "")}
    pages = [page.read_text("utf-8") for page in (out / "feedback").iterdir()]
    assert ["Well argued." in page for page in pages] == [True] * len(rows)


@pytest.mark.slow
def test_a_name_that_was_blind_then_is_revealed_now(tmp_path):
    source, out = unpacked("first/mixed", tmp_path)
    blind = source / "Participant_8_assignsubmission_file"
    blind.rename(source / "Kim Roy_8_assignsubmission_file")
    assert grade(source, out)["Kim Roy"]["score"] == "16.5"


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["second/resubmitted", "third/resubmitted"])
def test_a_mark_that_was_given_to_a_replaced_answer_is_shown_and_waits(tmp_path, layout):
    row = grade(*unpacked(layout, tmp_path))["Bo"]
    assert (row["residual_sums"], row["seasonal_growth"]) == ("waiting", "1.5")
    assert "old mark was 1.5" in row["note"]


@pytest.mark.slow
def test_the_mark_of_a_replaced_answer_comes_back_with_that_answer(tmp_path):
    source, out = unpacked("third/resubmitted", tmp_path)
    row = grade(source.with_name("before"), out)["Bo"]
    assert (row["score"], row["status"], row["residual_sums"]) == ("18", "graded", "1.5")


@pytest.mark.slow
def test_the_ids_and_the_lateness_of_an_earlier_download_are_remembered(tmp_path):
    rows = grade(*unpacked("third/late", tmp_path))
    late = {row["id"]: row["late"] for row in rows.values()}
    assert late == {"4001": "no", "4002": "yes", "4003": "yes"}


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["first/canvas", "second/moodle", "second/blackboard"])
def test_a_late_download_keeps_the_students_of_an_older_format(tmp_path, layout):
    _, out = unpacked(layout, tmp_path)
    rows = grade(hand_in(tmp_path / "late", {"Kim.ipynb": untouched()}), out)
    assert {name: row["score"] for name, row in rows.items()} == EXPECTED[layout] | {"Kim": "0"}
