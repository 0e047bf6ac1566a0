from pathlib import Path
from typing import Annotated

import typer

from .arguments import Out, Settings, read_settings


def replay(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.", show_default=False)],
    settings: Settings = None,
    out: Out = None,
) -> None:
    """Recompute a recorded run and its files. Opens no device."""
    from ..runtime.replay import replay_plan, replay_session
    from ..runtime.session import Options
    from ..runtime.stored import Record
    from ..view.terminal import Status

    record, changed = Record(run), read_settings(settings)
    with Status() as status:
        options = Options(out=out, keep=True, collect=False)
        replay_session(replay_plan(record, changed), record, changed, options, [status]).run()
