"""The live window's code loads only for a run that asks for it."""

from ..runtime.session import Watcher


def window_watchers(view: bool) -> list[Watcher]:
    if not view:
        return []
    from .window.link import WindowLink

    return [WindowLink()]
