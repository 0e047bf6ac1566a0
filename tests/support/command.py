"""The real command, as a subprocess."""

import csv
import json
import subprocess
import sys
import time
from pathlib import Path
from textwrap import dedent

ROOT = Path(__file__).resolve().parents[2]
GRAPHS = ROOT / "graphs"
COMMAND = [sys.executable, "-m", "blockflow"]
_PIPES = {
    "stdin": subprocess.DEVNULL,
    "stdout": subprocess.PIPE,
    "stderr": subprocess.STDOUT,
    "encoding": "utf-8",
    "errors": "replace",
}


def blockflow(*arguments, status=0, **options):
    """Run the command, check its exit status, and return all that it printed."""
    done = subprocess.run([*COMMAND, *map(str, arguments)], timeout=300, **_PIPES | options)
    assert done.returncode == status, done.stdout
    assert "Traceback" not in done.stdout, done.stdout
    return done.stdout


def start(*arguments, **options):
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **_PIPES | options)


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return found


def write(path, text):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(dedent(text).lstrip("\n"), encoding="utf-8")
    return path


def run_json(folder):
    return json.loads(Path(folder, "run.json").read_text(encoding="utf-8"))


def read_rows(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))
