"""The marker sees all of a student's work, safely, and the student gets only what fits it."""

import base64
import json

import pytest
from habits import picture
from nbgrader.api import Gradebook
from submissions import SET, answered, find, grade, hand_in

PICTURE = base64.b64encode(picture()).decode()


def text_of(out, pattern):
    return next(out.glob(pattern)).read_text("utf-8")


def comment_on(out, cell, text):
    with Gradebook(f"sqlite:///{out}/gradebook.db") as book:
        for student in book.students:
            book.find_comment(cell, SET, SET, student.id).manual_comment = text
        book.db.commit()


def investigating(source, outputs):
    notebook = answered()
    notebook["cells"][find(notebook, "seasonal_growth_answer")].update(
        source=source, outputs=outputs
    )
    return notebook


def test_only_harmless_documents_keep_their_type(tmp_path):
    names = ["a.PDF", "b.jpg", "c.xht", "d.hta", "e.bat", "f.pdf.lnk", "g.docm", "h.svg"]
    grade(hand_in(tmp_path / "in", {f"Al/{name}": b"x" for name in names}), tmp_path / "out")
    copies = sorted(path.name[2:] for path in tmp_path.glob("out/documents/*/*"))
    assert copies == names[:2] + [f"{name}.txt" for name in names[2:]]


@pytest.mark.slow
@pytest.mark.parametrize("source", ["while True: pass", "open('on my laptop.csv')"])
def test_an_investigation_that_fails_shows_its_saved_outputs(tmp_path, source):
    data = {"image/png": [PICTURE, "\n"], "text/html": "<script>"}
    outputs = [
        {"output_type": "stream", "name": "<script>", "text": ["growth: ", "20%\ud800"]},
        {"output_type": "execute_result", "data": data, "metadata": {"width": "<script>"}},
        {"output_type": "display_data", "data": {"image/png": '"><script>'}},
        {"output_type": "error", "traceback": 3},
        {"data": None},
        "litter",
    ]
    work = json.dumps(investigating(source, outputs)).encode()
    out = tmp_path / "out"
    grade(hand_in(tmp_path / "in", {"Al.ipynb": work}), out, "--timeout", 5)
    seen = text_of(out, "autograded/*/*/*.ipynb")
    assert seen.index("that the student saved") < seen.index("growth: 20%") < seen.index(PICTURE)
    assert "<script>" not in seen
    assert PICTURE in text_of(out, "feedback/*")


def test_the_feedback_has_the_plots_of_our_run_and_not_the_saved_ones(tmp_path):
    source = "import matplotlib.pyplot as plt\nplt.plot([1, 2])\nplt.show()"
    work = investigating(source, [{"output_type": "display_data", "data": {"image/png": PICTURE}}])
    grade(hand_in(tmp_path / "in", {"Al.ipynb": work}), tmp_path / "out")
    page = text_of(tmp_path, "out/feedback/*")
    assert page.split("plt.show()")[1].count('src="data:image/png') == 1
    assert PICTURE not in page + text_of(tmp_path, "out/autograded/*/*/*.ipynb")


@pytest.mark.usefixtures("each_notebook_runs_once")
class TestComments:
    @pytest.fixture
    def out(self, tmp_path):
        return tmp_path / "out"

    @pytest.fixture
    def feedback_on(self, tmp_path, out):
        def feedback_on(answer):
            grade(hand_in(tmp_path / "in", {"Al.ipynb": answered(residual_sums=answer)}), out)
            return text_of(out, "feedback/*")

        return feedback_on

    def test_a_comment_stays_with_its_answer(self, out, feedback_on):
        feedback_on("First.")
        comment_on(out, "residual_sums", "Too short.")
        comment_on(out, "seasonal_growth_answer", "Neat code.")
        page = feedback_on("Second.")
        assert "Too short." not in page and "Neat code." in page
        assert "Too short." in text_of(out, "autograded/*/*/*.ipynb")
        assert "not sent" in text_of(out, "summary.html").split("Too short.")[1]
        comment_on(out, "residual_sums", "No better.")
        page = feedback_on("First.")
        assert "Too short." in page and "No better." not in page
        assert "No better." in feedback_on("Second.")

    def test_a_comment_that_an_older_edition_left_under_a_new_answer(self, out, feedback_on):
        feedback_on("First.")
        with Gradebook(f"sqlite:///{out}/gradebook.db") as book:
            book.find_grade("residual_sums", SET, SET, book.students[0].id).manual_score = 1
            book.db.commit()
        feedback_on("Second.")
        comment_on(out, "residual_sums", "Too short.")
        next(out.glob("autograded/*/*/comments.json")).unlink()
        state = next(out.glob("autograded/*/*/marks.json"))
        state.write_text(json.dumps(json.loads(state.read_text()) | {"digest": "of that edition"}))
        assert "Too short." not in feedback_on("Second.")
        assert "Too short." in feedback_on("First.")

    def test_the_summary_gathers_them(self, tmp_path, out):
        work = answered(residual_sums="First.")
        source = hand_in(tmp_path / "in", {"Al.ipynb": work, "Bo.ipynb": work})
        grade(source, out)
        comment_on(out, "residual_sums", "Why <b>?")
        grade(source, out)
        _, after = text_of(out, "summary.html").split("Why &lt;b&gt;?")
        row = after.partition("</tr>")[0]
        assert ">Al<" in row and ">Bo<" in row
