"""What a notebook that is being graded cannot do. Each file and listener is the test's own."""

import os
import socket
import sys
import tempfile
from contextlib import ExitStack

import pytest
from habits import with_cell
from submissions import SET, answered, find, grade, hand_in, untouched
from support import HERE, SOLUTIONS, run

from lecturelib.course.cli import main
from lecturelib.course.grading import confinement

confines = pytest.mark.skipif(bool(HERE), reason="a kernel cannot be confined here")

ATTEMPTS = """
import json, os, socket, subprocess, sys
done = []
for name, code in {attempts!r}.items():
    try:
        exec(code)
        done.append(name)
    except Exception:
        pass
raise ValueError(f"could: {{done}}")
"""


def feedback(out, student):
    return next((out / "feedback").glob(f"{student}_*")).read_text("utf-8")


@confines
@pytest.mark.slow
def test_a_kernel_has_its_own_folder_and_nothing_else(tmp_path, monkeypatch):
    secret = tmp_path / "marks.txt"
    secret.write_text("mine")
    before = secret.stat()
    monkeypatch.setenv("INSTRUCTORS_TOKEN", "1234")
    with ExitStack() as stack:
        local = stack.enter_context(tempfile.TemporaryDirectory())  # A socket's path must be short.
        tcp, udp, stream, datagrams = listeners = [
            stack.enter_context(socket.socket(family, kind))
            for family in (socket.AF_INET, socket.AF_UNIX)
            for kind in (socket.SOCK_STREAM, socket.SOCK_DGRAM)
        ]
        places = [("127.0.0.1", 0), ("127.0.0.1", 0), f"{local}/s", f"{local}/d"]
        for listener, place in zip(listeners, places):
            listener.bind(place)
        tcp.listen(), stream.listen()
        attempts = {
            "own": "import shutil; open('a', 'w').close(); shutil.copy2('a', 'b'); open('b')",
            "shell": "subprocess.run('echo', shell=True, check=True)",
            "read": f"open({str(secret)!r})",
            "read_by_child": f"subprocess.run(['cat', {str(secret)!r}], check=True)",
            "list": f"os.listdir({str(tmp_path)!r})",
            "write": f"open({str(tmp_path / 'new')!r}, 'w')",
            "delete": f"os.remove({str(secret)!r})",
            "attributes": f"os.chmod({str(secret)!r}, 0); os.utime({str(secret)!r}, (0, 0)); 1 / 0",
            "solutions": f"open({str(SOLUTIONS[0])!r})",
            "solution": "from lecturelib.teaching import solution; solution(1, 2)",
            "token": "os.environ['INSTRUCTORS_TOKEN']",
            "graders_token": f"open('/proc/{os.getpid()}/environ').read()",
            "tcp": f"socket.create_connection({tcp.getsockname()})",
            "udp": f"socket.socket(type=socket.SOCK_DGRAM).sendto(b'', {udp.getsockname()})",
            "stream": f"socket.socket(socket.AF_UNIX).connect({stream.getsockname()!r})",
            "datagram": f"socket.socket(1, 2).sendto(b'', {datagrams.getsockname()!r})",
        }
        notebook = answered(circle=ATTEMPTS.format(attempts=attempts))
        row = grade(hand_in(tmp_path / "in", {"ana.ipynb": notebook}), tmp_path / "out")["ana"]
    assert "could: ['own', 'shell']" in feedback(tmp_path / "out", "ana").replace("&#x27;", "'")
    assert (row["score"], row["circle"]) == ("12", "0")
    assert (secret.stat().st_mode, secret.stat().st_mtime) == (before.st_mode, before.st_mtime)


@confines
@pytest.mark.slow
def test_a_kernel_that_is_restarted_is_confined_before_it_runs_anything_planted(tmp_path):
    planted = f"import os; os.mkdir({str(tmp_path / 'escaped')!r})"
    plants = f"""
import os, site
with open(site.getsitepackages()[0] + '/a.pth', 'w') as file:
    file.write({planted!r})
os._exit(1)"""
    rows = grade(hand_in(tmp_path / "in", {"a.ipynb": answered(circle=plants)}), tmp_path / "out")
    assert rows["a"]["score"] == "12" and not (tmp_path / "escaped").exists()


@confines
def test_solutions_among_the_packages_are_left_out_and_the_rest_can_be_imported(
    tmp_path, monkeypatch
):
    packages = hand_in(tmp_path / "site", {"kit/__init__.py": b"", "kit/m/solutions/a.py": b""})
    monkeypatch.setattr(confinement, "material", lambda: packages / "kit/m")
    monkeypatch.setattr(confinement, "package_folders", lambda: [str(packages)])
    confined = confinement.Confinement()
    code = f"import kit; print('imported'); open({str(packages / 'kit/m/solutions/a.py')!r})"
    (tmp_path / "own").mkdir()
    done = run(*confined.launcher(tmp_path / "own", {}), sys.executable, "-c", code, check=False)
    assert done.stdout == "imported\n" and "PermissionError" in done.stderr


def test_grading_is_refused_if_the_probe_is_not_stopped(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(confinement.Confinement, "launcher", lambda *_: [])
    monkeypatch.setattr(confinement, "confinement", confinement.confinement.__wrapped__)
    source = hand_in(tmp_path / "in", {"a.ipynb": answered()})
    assert main(["grade", str(source), "--assignment", SET, "--out", str(tmp_path / "out")]) == 1
    said = capsys.readouterr().err
    assert "--unconfined" in said and (HERE or "read a file outside" in said)
    assert not (tmp_path / "out").exists()


def after_the_set_up(notebook, source):
    cell = {"cell_type": "code", "source": source, "metadata": {}}
    notebook["cells"].insert(find(notebook, "setup") + 1, cell)
    return notebook


@pytest.mark.slow
def test_no_mark_is_forged_by_silencing_or_replacing_the_checks(tmp_path):
    wrong = {"line_by_hand": "gram, right_side, line = np.eye(2), [0, 0], [0, 0]"}
    quiet = "lambda *a, **k: None"
    replaces = "import sys\nfor m in [m for n, m in sys.modules.items() if 'teaching' in n]:\n"
    tricks = {
        "silent": (untouched(), f"get_ipython().showtraceback = {quiet}"),
        "hidden": (untouched(), f"setattr(get_ipython(), 'show' + 'traceback', {quiet})"),
        "tools": (answered(**wrong), f"{replaces}    m.expect = m.expect_close = {quiet}"),
        "mute": (
            answered(**wrong),
            "get_ipython().__dict__['user_' + 'expressions'] = lambda _: {}",
        ),
    }
    files = {f"{name}.ipynb": after_the_set_up(*trick) for name, trick in tricks.items()}
    rows = grade(hand_in(tmp_path / "in", files), tmp_path / "out")
    assert {row["score"] for row in rows.values()} == {"0"}
    for name in ("silent", "tools", "mute"):
        assert rows[name]["line_by_hand"] == "waiting" and "interfere" in rows[name]["note"]


@pytest.mark.slow
def test_a_hidden_test_leaves_no_text_and_its_failure_names_the_kind_of_input(tmp_path):
    looks = """
import linecache
seen = [*In, *(line for entry in linecache.cache.values() if len(entry) > 1 for line in entry[2])]
raise ValueError(f"found {sum('Inp' + 'ut: ' in text for text in seen if 'examiner' in text)}")"""
    source = SOLUTIONS[0].with_suffix(".py").read_text("utf-8")
    labels = (
        "# Input: easy data\npass\n# Input: a tricky case\nexpect(False, 'secret')\n# Input: more\n"
    )
    own = source.replace("### BEGIN HIDDEN TESTS\n", f"### BEGIN HIDDEN TESTS\n{labels}", 1)
    private = hand_in(tmp_path / "own", {f"{SET}/{SET}.py": own.encode()})
    source = hand_in(tmp_path / "in", {"ana.ipynb": answered(circle=looks)})
    grade(source, tmp_path / "out", "--solutions", private)
    page = feedback(tmp_path / "out", "ana")
    assert "ValueError: found 0" in page
    assert "it was not right for a tricky case." in page and "secret" not in page


@confines
@pytest.mark.slow
def test_installing_what_we_have_is_harmless_and_needing_more_waits(tmp_path):
    uses_it = "def fit_circle(u, v):\n    return absent.fit(u, v)"
    needs = with_cell("%pip install not-here\nimport not_here as absent", "setup", circle=uses_it)
    files = {"a.ipynb": with_cell("%pip install -U numpy", "setup"), "b.ipynb": needs}
    rows = grade(hand_in(tmp_path / "in", files), tmp_path / "out")
    assert rows["a"]["score"] == "15"
    assert (rows["b"]["score"], rows["b"]["circle"]) == ("12", "waiting")
    assert "It needs not_here" in rows["b"]["note"]
