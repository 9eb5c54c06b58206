"""What a student or a marker typed is shown as it was meant."""

import re
from html import unescape

import pytest

from lecturelib.course.grading.markup import as_typed, markdown

TWO_LINES = [
    r"\begin{aligned} a &= b \\ c &\le d \end{aligned}",
    r"\begin{aligned}[t] a &= b \\[2mm] c &\le d \end{aligned}",
    r"\begin{align} a &= b \label{one} \\ c &\le d \nonumber \end{align}",
    r"\begin{alignat*}{2} a &= b \\ c &\le d \end{alignat*}",
    r"\begin{flalign} a &= b \\ c &\le d \end{flalign}",
    r"\begin{gather} a = b \\ c \le d \end{gather}",
    r"\begin{gathered} a = b \\ c \le d \end{gathered}",
    r"\begin{eqnarray*} a &=& b \\ c &\le& d \end{eqnarray*}",
    r"\begin{multline} a = b \\ c \le d \end{multline}",
    r"\begin{equation}\begin{split} a &= b \\ c &\le d \end{split}\end{equation}",
]


def lines_of(html):
    rows = re.findall(r"<mtr>(.*?)</mtr>", html)
    return [unescape(re.sub(r"<.*?>|\(\d\)", "", row)) for row in rows]


@pytest.mark.parametrize("frame", ["$$\n{}\n$$", "So ${}$.", "{}", "We have\n{}\nas claimed."])
@pytest.mark.parametrize("tex", TWO_LINES)
def test_a_proof_keeps_its_lines(frame, tex):
    assert lines_of(markdown(frame.format(tex))) == ["a=b", "c≤d"]


def test_a_line_break_needs_no_environment():
    assert lines_of(markdown(r"$$a = b \\ c \le d$$")) == ["a=b", "c≤d"]


def test_a_comment_keeps_its_lines_and_asterisks_and_may_have_a_formula():
    comment = "Use 2*x*y, not a_i_.\n- see <b>\n\n# 3"
    assert as_typed(comment) == comment.replace("<b>", "&lt;b&gt;")
    assert "<math" in as_typed("So $x^2$.")


def formulas_of(html):
    return [unescape(re.sub("<.*?>", "", found)) for found in re.findall("<math.*?</math>", html)]


@pytest.mark.parametrize("render", [markdown, as_typed])
@pytest.mark.parametrize(
    ("text", "formulas"),
    [
        ("Then\n$$\na\n- b\n$$", ["a−b"]),
        ("Then\n$$\na\n=\nb\n$$", ["a=b"]),
        (r"So \\(a\\) and \\[b\\]", ["a", "b"]),
        (r"From \$5 to \$6, `$a` or `$b`, $c$", ["c"]),
        ("```\n$a\n\n$b$\n```\n$c$", ["c"]),
        ("$5\n\n$a$$b$", ["a", "b"]),
    ],
)
def test_formulas_are_found_before_any_markdown(render, text, formulas):
    html = render(text)
    assert formulas_of(html) == formulas
    assert "<li>" not in html and "<h1>" not in html


def test_bars_in_a_formula_do_not_split_a_table():
    html = markdown("| a | b |\n|---|---|\n| $|e|$ | last |")
    assert formulas_of(html) == ["|e|"] and "<td>last</td>" in html


def test_a_typed_placeholder_stays_text():
    html = markdown(r"$a$ @@0@@ \@\@0@@ &#64;@0@@")
    assert formulas_of(html) == ["a"] and html.count("@@0@@") == 3


@pytest.mark.parametrize(
    "text",
    [
        r"$$\class{full-credit}{x}$$",
        r"$\style{full-credit}{x} \href{full-credit}{x} \fcolorbox{full-credit}{red}{x}$",
        "> ```$a full-credit b$\n> x\n> ```",
        '![$" class="full-credit$](data:image/png;base64,AAAA)',
        r"$\text{<b class=full-credit>}$ ${<b class=full-credit>$",
    ],
)
def test_a_formula_sets_no_unknown_attribute(text):
    assert not re.search("<[^>]*full-credit", markdown(text))
