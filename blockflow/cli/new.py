from pathlib import Path
from typing import Annotated

import typer

from ..model.errors import GraphError, suggest


def new(
    example: Annotated[
        str | None, typer.Argument(metavar="[EXAMPLE]", help="A ready graph.", show_default=False)
    ] = None,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put it.")] = Path(),
) -> None:
    """List the ready graphs, or copy one, with its parts, to edit."""
    from ..files.examples import copy_graph, ready_graphs
    from ..files.yaml_text import read_yaml
    from ..view.console import console, table

    graphs = ready_graphs()
    if example is None:
        rows = table(["graph", "does"])
        for name, file in graphs.items():
            rows.add_row(name, str(read_yaml(file).get("description", "")).strip())
        console().print(rows, "\nCopy one: blockflow new fes_hand lab")
        return
    if (graph := graphs.get(example.removesuffix(".yaml"))) is None:
        raise GraphError(f"there is no ready graph {example}", suggest(example, graphs))
    copies = copy_graph(graph, folder)
    for copy in copies:
        print(copy)
    path = f'"{copies[0]}"' if " " in str(copies[0]) else copies[0]
    print(f"Run it: blockflow run {path}")
