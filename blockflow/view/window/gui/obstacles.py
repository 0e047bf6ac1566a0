"""Why the window cannot open, and what to do about it."""

import ctypes
import os
import re
import sys
from pathlib import Path

from ....model.errors import GraphError
from ....model.extras import import_extra

_NO_DISPLAY = "Run it on a desktop or through ssh -X, or leave out --view. QT_QPA_PLATFORM=offscreen draws unseen."
_USUAL = (
    "libegl1",
    "libgl1",
    "libxcb-cursor0",
    "libxcb-icccm4",
    "libxcb-keysyms1",
    "libxcb-shape0",
    "libxkbcommon-x11-0",
)


def require_display() -> None:
    named = any(os.environ.get(key) for key in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    if sys.platform == "linux" and not named:
        raise GraphError("the live window needs a display, and DISPLAY is not set", _NO_DISPLAY)


def load_qt() -> None:
    os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
    try:
        for module in ("PySide6.QtWidgets", "pyqtgraph"):
            import_extra(module, "view")
    except GraphError as error:
        problem = error.problems[0]
        raise GraphError(problem.message.replace("this", "the live window", 1), problem.fix) from None
    except ImportError as error:
        fix = 'In the folder of blockflow\'s source, run: python -m pip install --force-reinstall ".[view]"'
        raise _missing_library(error) or GraphError(f"the live window cannot load Qt: {error}", fix) from None


def platform_obstacle() -> GraphError:
    """Why Qt found no platform to draw on. Its own message blames one library, whatever the cause."""
    from PySide6.QtCore import QLibraryInfo

    asked = os.environ.get("QT_QPA_PLATFORM", "")
    if sys.platform == "linux" and asked in ("", "xcb"):
        try:
            ctypes.CDLL(str(Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath), "platforms", "libqxcb.so")))
        except OSError as error:
            if missing := _missing_library(error):
                return missing
        display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY") or "(DISPLAY is not set)"
        return GraphError(f"the live window cannot reach the display {display}", _NO_DISPLAY)
    if asked:
        return GraphError(f"the live window cannot start on QT_QPA_PLATFORM={asked}", "Unset it, or use offscreen.")
    return GraphError("the live window found no desktop to draw on", "Unset QT_PLUGIN_PATH, or leave out --view.")


def _missing_library(error: Exception) -> GraphError | None:
    found = re.search(r"(lib[\w.+-]+?)\.so\.(\d+): ", str(error))
    if not found or found[1].startswith(("libQt", "libpyside", "libshiboken")):
        return None
    stem, version = found[1].lower(), found[2]
    package = "libglib2.0-0" if stem.endswith("-2.0") else f"{stem}{'-' * stem[-1].isdigit()}{version}"
    library = f"{found[1]}.so.{version}"
    debian = f"On Debian or Ubuntu: sudo apt install {' '.join(dict.fromkeys([package, *_USUAL]))}"
    fedora = f'On Fedora: sudo dnf install "{library}()(64bit)"'
    return GraphError(f"the live window needs the system library {library}", f"{debian}\n  {fedora}")
