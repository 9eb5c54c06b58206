import sys

from habits import code, with_pasted_picture
from playwright.sync_api import expect
from submissions import find, grade, hand_in

SCRIPT = "<script>window.ran = 1</script><img src=x onerror='window.ran = 2'>"


def test_marking_in_formgrader(page, serve, tmp_path):
    notebook = with_pasted_picture()
    place = find(notebook, "residual_sums")
    notebook["cells"][place]["source"] += f"\n\n{SCRIPT} so $\\sum r_i = 0$"
    shows_html = f"from IPython.display import HTML\nHTML({SCRIPT!r})"
    notebook["cells"].insert(find(notebook, "seasonal_growth"), code(shows_html))
    source = hand_in(tmp_path / "in", {"Zoé.ipynb": notebook})
    out = tmp_path / "marks? 100% [#1]"
    grade(source, out)

    address = serve(sys.executable, "-m", "lecturelib", "mark", out)
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(address)
    page.get_by_text("Submission #1").click()
    with page.expect_response(lambda r: r.request.method == "PUT" and r.ok):
        page.wait_for_load_state("networkidle")
        page.locator("input#residual_sums").press_sequentially("0,5")
        page.locator("input#residual_sums").blur()
    for slip in ("15", "one"):
        page.locator("input#seasonal_growth").fill(slip)
        page.locator("input#seasonal_growth").blur()
        expect(page.locator("input:invalid")).to_have_value(slip)
    assert "rubric" in page.locator(".model-answer").first.inner_text()
    row = grade(source, out)["Zoé"]
    assert (row["residual_sums"], row["seasonal_growth"]) == ("0.5", "waiting")

    for opening in (None, next(out.glob("feedback/*.html")).as_uri()):
        if opening:
            page.goto(opening)
        assert page.evaluate("window.ran") is None
        assert SCRIPT in page.locator("body").inner_text()
        assert page.locator("img[alt=picture]").evaluate("image => image.naturalWidth") == 120
        assert page.locator("math").count() > 0
    assert [url for url in requested if url.startswith("http") and "//127.0.0.1" not in url] == []
