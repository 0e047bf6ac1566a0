"""The order in which blocks run, and the loops among them."""

from typing import TypeAlias

import networkx as nx

from ..model.block import LoopBreaker
from ..model.errors import Problem
from .plan import Group, Step

_Network: TypeAlias = "nx.DiGraph[str]"


def order(steps: dict[str, Step], problems: list[Problem]) -> list[Group]:
    """Groups in running order; where the wires leave a choice, the order of writing."""
    rank = {name: at for at, name in enumerate(steps)}
    network: _Network = nx.DiGraph()
    network.add_nodes_from(steps)
    network.add_edges_from(
        (wire.block, name) for name in steps for wire in steps[name].inputs.values() if wire.block in steps
    )
    parts = nx.condensation(network)
    members = {part: sorted(parts.nodes[part]["members"], key=rank.__getitem__) for part in parts}
    groups = []
    for part in nx.lexicographical_topological_sort(parts, key=lambda part: rank[members[part][0]]):
        names = members[part]
        if len(names) == 1 and not network.has_edge(names[0], names[0]):
            groups.append(Group([steps[names[0]]]))
            continue
        breakers = [name for name in names if isinstance(steps[name].block, LoopBreaker)]
        loop: _Network = nx.DiGraph()
        loop.add_nodes_from(names)
        loop.add_edges_from((a, b) for a in names if a not in breakers for b in network[a] if b in loop)
        if nx.is_directed_acyclic_graph(loop):
            inside = nx.lexicographical_topological_sort(loop, key=rank.__getitem__)
            groups.append(Group([steps[name] for name in inside], [steps[name] for name in breakers]))
        else:
            cycle = [edge[0] for edge in nx.find_cycle(loop)]
            message = f"a loop with no delay: {' -> '.join([*cycle, cycle[0]])}"
            fix = "Put a Delay on one of its wires, such as {type: Delay, samples: 1}."
            problems.append(Problem(message, fix, place=steps[cycle[0]].place.at("in")))
    return groups
