"""Set up the course in .venv, then open it or test it.

python start.py [--no-browser] [--port N]    open JupyterLab on the first lesson
python start.py COMMAND ...                  run `lecturelib COMMAND`, such as check or update
python start.py test [PYTEST OPTIONS]        install the developers' tools, and run the tests
python start.py test --slow                  run the slow tests, which need Chromium and a network
"""

import glob
import hashlib
import os
import platform
import re
import subprocess
import sys

if sys.version_info < (3, 11):
    sys.exit(
        "This course needs Python 3.11 or later, and this is Python %d.%d. Install a newer one "
        "from https://www.python.org/downloads/ and run start.py with it." % sys.version_info[:2]
    )

# No annotations or f-strings in this file: an old Python must get as far as the message above.
ROOT = os.path.dirname(os.path.abspath(__file__))
VENV = os.path.join(ROOT, ".venv")
PYTHON = os.path.join(VENV, *(["Scripts", "python.exe"] if os.name == "nt" else ["bin", "python"]))
STAMP = os.path.join(VENV, "course-ready")
# What to install for a command. Studying needs none of it, and each level includes the one before.
LEVELS = [["--no-dev"], ["--no-dev", "--extra", "publish"], ["--no-dev", "--all-extras"], []]
LEVEL_OF = {"slides": 1, "book": 1, "grade": 2, "test": 3}
COMMANDS = """
    book build bundle check exam grade homework init lab mark project slides solution test totals
    update
""".split()


def read(path):
    with open(path, encoding="utf-8") as file:
        return file.read()


def run(command, advice, **variables):
    if subprocess.call(command, cwd=ROOT, env=dict(os.environ, **variables)):
        sys.exit("\nSet-up failed. " + advice + " Then run start.py again.")


def usable():
    """Whether .venv can be kept, with whatever else the user has installed in it."""
    check = [PYTHON, "-c", "import ensurepip; ensurepip.bootstrap()"]
    return os.path.exists(PYTHON) and not subprocess.run(check, capture_output=True).returncode


def install_advice():
    advice = "The packages could not be installed. Check the network and the free disk space."
    if (sys.platform, platform.machine()) == ("darwin", "x86_64"):
        advice += " Some have no ready-made wheel for an Intel Mac, and need a compiler."
    elif (sys.platform, platform.machine()) == ("win32", "ARM64"):
        advice += " Some have no ready-made wheel for Windows on ARM. An x64 Python can run them."
    else:
        return advice
    return advice + (
        " Or use conda: `conda env create -f environment.yml`, `conda activate least-squares`, "
        "`lecturelib lab`."
    )


def point_to_the_checkout():
    """Python 3.11 and 3.12 on Windows misread a .pth file with an accent. This one is ASCII."""
    for pattern in ("Lib", "lib/*"):
        for path in glob.glob(glob.escape(VENV) + "/" + pattern + "/site-packages/*lecturelib.pth"):
            os.remove(path)  # It may be a hard link to uv's cache, which other environments share.
            with open(path, "w") as file:
                file.write(os.path.relpath(ROOT, os.path.dirname(path)) + "\n")


def set_up(level):
    lock = read(os.path.join(ROOT, "uv.lock"))
    inputs = ROOT + lock + read(os.path.join(ROOT, "pyproject.toml"))
    stamp = hashlib.sha256(inputs.encode()).hexdigest()
    if os.path.exists(STAMP):
        done, _, done_level = read(STAMP).partition(" ")
        if os.path.exists(PYTHON) and done == stamp and int(done_level or 0) >= level:
            return
        level = max(level, int(done_level or 0))  # so that installed tools stay at their lock
        os.remove(STAMP)
    print("Setting up the course in .venv. This takes a minute or two, once.")
    sys.stdout.flush()
    if not usable():
        advice = "Python could not make .venv. On Debian or Ubuntu, install python3-venv."
        run([sys.executable, "-m", "venv", "--clear", VENV], advice)
    advice = install_advice()
    uv = "uv==" + re.findall(r'name = "uv"\nversion = "(.+)"', lock)[0]
    run([PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", uv], advice)
    sync = "sync --quiet --frozen --inexact --compile-bytecode --system-certs".split()
    if os.name == "nt" or "onedrive" in ROOT.lower():  # where uv's hard links fail
        sync.append("--link-mode=copy")
    sync += LEVELS[level] + ["--python", PYTHON]
    try:
        run([PYTHON, "-m", "uv"] + sync, advice, UV_PROJECT_ENVIRONMENT=VENV)
    finally:
        point_to_the_checkout()
    with open(STAMP, "w") as file:  # last, so that an interrupted set-up never counts as done
        file.write("%s %d" % (stamp, level))


def main(arguments):
    name = arguments[0] if arguments else ""
    if name == "test":
        command = [PYTHON, "-m", "pytest", "-n", "auto", "--maxprocesses", "4"] + arguments[1:]
        os.environ.setdefault("OMP_NUM_THREADS", "1")  # the workers already fill the cores
        os.chdir(ROOT)
    elif name in COMMANDS or name == "--version":
        command = [PYTHON, "-P", "-m", "lecturelib"] + arguments  # -P: this checkout's library
    elif name in ("-h", "--help") or name[:1] not in ("", "-"):
        print(__doc__)
        return 0 if name.startswith("-") else 2
    else:
        command = [PYTHON, "-P", "-m", "lecturelib", "lab", ROOT] + arguments
    set_up(LEVEL_OF.get(name, 0))
    if os.name == "posix":
        os.execv(PYTHON, command)
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
