"""Loading the optional libraries."""

from importlib import import_module
from typing import Any

from .errors import GraphError


def import_extra(module: str, extra: str) -> Any:
    """Import `module`, or say how to install the `extra` that brings it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise GraphError(
            f"this needs {error.name or module}, which is not installed",
            f'In the folder of blockflow\'s source, run: python -m pip install ".[{extra}]"',
        ) from error
