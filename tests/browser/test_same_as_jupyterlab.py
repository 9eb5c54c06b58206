"""A marker sees the formulas and the layout that the student saw in JupyterLab."""

import sys

import nbformat
from nbformat import v4
from playwright.sync_api import expect

from lecturelib.course.grading.markup import markdown

CELLS = [
    "Then\n$$\na\n- b\n$$",
    "Then\n$$\na\n=\nb\n$$\nand so on.",
    "Then\n$$\na\n+ b\n> c\n$$\n- one\n- two",
    "We have\n\\begin{aligned}\na &= b \\\\\nc &= d\n\\end{aligned}\nNext sentence.",
    "\\begin{equation*}\n\\begin{pmatrix} 1 \\\\\n- 2 \\end{pmatrix}\n\\end{equation*}",
    "| a | b |\n|---|---|\n| $|e|$ | $a|b$ |",
    "1. First\n   $$\n   a\n   - b\n   $$\n2. Second $c$",
    "> So $a < b$.\n\n## Of $x_1$",
    "$a*b$ and $c*d$, $x_1$ and $y_1$, **$z$** and *so $w$*",
    "Spaces $ a $, digits 2$b$3, and $c\n- d$",
    "In a line $$a$$ and $b$$c$",
    r"So \\(a_1*b\\) and \\[c*d_1\\]",
    r"Not \(a\) or \[b\]",
    r"From \\$5 to \\$6, and $a$",
    r"It costs \$5.",
    "It costs $5.\n\nOr $6.",
    "$$\na\n\nb\n$$",
    r"$a \text{ if $b$ } c$ and $\{d$",
    "`$a` and `$b`, ``$c` $`` and $d$",
    "```python\n$a\n\n$b$\n```\n$c$",
    "~~~\n$$\n~~~\n$c$",
    "Code:\n\n    $a < b$ \\begin{x} \\end{x}\n\n$c$",
    "@@0@@ and $a$ and @@1@@",
    "\\begin{aligned} never ends",
    r"Open $\frac{a$ here",
]
# The elements and the text, with each formula as its letters and digits.
OUTLINE = """root => {
  const outline = node => {
    if (node.nodeType === Node.TEXT_NODE) return node.data;
    if (node.matches('.jp-InternalAnchorLink')) return '';
    if (node.matches('math, mjx-container')) {
      const math = node.querySelector('math') ?? node;
      const symbols = math.textContent.normalize('NFKC').replace(/[^\\w−+=<>|]/g, '');
      return `[${math.getAttribute('display') ?? 'inline'} ${symbols}]`;
    }
    const inside = [...node.childNodes].map(outline).join('');
    return node.matches('span, div') ? inside : `<${node.localName}>${inside}</>`;
  };
  return outline(root).replace(/\\s+/g, ' ').replace(/ ?(<\\w+>|<\\/>) ?/g, '$1').trim();
}"""


def test_awkward_cells_have_the_same_formulas_and_blocks(page, serve, tmp_path):
    folder = tmp_path / "work"
    folder.mkdir()
    cells = [v4.new_markdown_cell(source) for source in [*CELLS, "$last$"]]
    nbformat.write(v4.new_notebook(cells=cells), folder / "a.ipynb")
    address = serve(sys.executable, "-m", "jupyterlab", "--allow-root", "--notebook-dir", folder)
    page.set_viewport_size({"width": 1280, "height": 4000})  # It draws only what is in view.
    page.goto(address.replace("/lab", "/lab/tree/a.ipynb"))
    rendered = page.locator(".jp-MarkdownOutput")
    rendered.nth(len(CELLS)).locator("mjx-container").wait_for()
    expect(rendered).to_have_count(len(cells))
    theirs = {source: rendered.nth(k).evaluate(OUTLINE) for k, source in enumerate(CELLS)}

    page.goto("about:blank")
    page.set_content("".join(f"<div>{markdown(source)}</div>" for source in CELLS))
    rendered = page.locator("body > div")
    ours = {source: rendered.nth(k).evaluate(OUTLINE) for k, source in enumerate(CELLS)}
    assert ours == theirs
