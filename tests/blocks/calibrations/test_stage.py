import shlex
import shutil

import blockflow as bf
from support.command import GRAPHS


def follow(graph, out, **settings):
    """The words of the last command that a run suggests."""
    (note,) = [note for note in bf.load(graph, **settings).run(out=out).notes if "Next" in note]
    return shlex.split(note.splitlines()[-1])


def test_only_what_differs_from_the_next_graph_is_repeated_and_files_are_found_from_the_working_folder():
    shutil.copytree(GRAPHS, "my lab")
    text = (GRAPHS / "mouse_calibrate.yaml").read_text("utf-8")
    follow("my lab/tilt_calibrate.yaml", "my lab/sensor")
    with open("my lab/mouse_calibrate.yaml", "w", encoding="utf-8") as edited:
        edited.write(text.replace("sensor: null", "sensor: sensor/tilt.yaml"))
    words = follow("my lab/mouse_calibrate.yaml", "me", mains="50 Hz")
    assert words[:3] == ["blockflow", "run", "my lab/emg_mouse.yaml"]
    assert words[4::2] == ["mains=50 Hz", "sensor=my lab/sensor/tilt.yaml", "calibration=me/calibration.yaml"]
