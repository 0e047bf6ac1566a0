from pathlib import Path
from typing import Annotated

import typer

from ..model.errors import GraphError
from .arguments import GraphFile, Settings, read_plan


def response(
    graph: GraphFile,
    start: Annotated[str, typer.Argument(metavar="FROM", help="The block whose output begins the path.")],
    end: Annotated[str, typer.Argument(metavar="TO", help="The block whose output ends it.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="A .png, .svg, .pdf or .csv file.")
    ] = Path("response.png"),
    settings: Settings = None,
) -> None:
    """Draw the Bode plot and group delay of a linear path."""
    from ..view.bode import bode_table, write_bode

    if output.suffix.lower() not in (".png", ".svg", ".pdf", ".csv"):
        raise GraphError(f"cannot tell how to write {output}", "End its name with .png, .svg, .pdf or .csv.")
    plan = read_plan(graph, settings)
    columns = bode_table(plan, plan.wire(start), plan.wire(end))
    output.parent.mkdir(parents=True, exist_ok=True)
    write_bode(columns, f"{plan.wiring.name}: {start} to {end}", output)
    print(f"Wrote {output}")
