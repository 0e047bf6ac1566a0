"""Loading the optional libraries."""

import json
import sys
from contextlib import suppress
from importlib import import_module
from typing import Any

from .errors import GraphError


def import_extra(module: str, extra: str) -> Any:
    """Import `module`, or say how to install the `extra` that brings it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        message = f"this needs {error.name or module}, from the extra `{extra}`, which is not installed"
        raise GraphError(message, _advice(extra)) from error


def _advice(extra: str) -> str:
    """Names this very Python, as its environment may not be the active one, and never the bare name on PyPI."""
    from importlib.metadata import distribution

    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    with suppress(ImportError, ValueError, KeyError):
        source = json.loads(distribution("blockflow").read_text("direct_url.json") or "")
        if "dir_info" not in source:
            vcs = source.get("vcs_info")
            url = f"{vcs['vcs']}+{source['url']}@{vcs['commit_id']}" if vcs else source["url"]
            url = url.replace("+file:///", "+file://localhost/")  # older pips need a host
            return f'Run: {python} -m pip install "blockflow[{extra}] @ {url}"'
    return f'In the folder of blockflow\'s source, run: {python} -m pip install ".[{extra}]"'
