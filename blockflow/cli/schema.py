import json


def schema() -> None:
    """Print the JSON Schema of graph files, for editors."""
    from ..files.schema import graph_schema

    print(json.dumps(graph_schema(), indent=1))
