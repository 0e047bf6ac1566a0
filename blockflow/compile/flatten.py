"""Following wires through subsystems and bypassed blocks to the block that really feeds them."""

from itertools import chain

from ..model import limits
from ..model.errors import GraphError, Place, Problem, located, suggest
from ..model.wiring import Junction, Wire, Wiring

BROKEN = Wire("")


class Links:
    def __init__(self, wiring: Wiring, *, through_bypass: bool = True) -> None:
        self._wiring = wiring
        self._junctions = dict(wiring.junctions)
        self._ends: dict[Wire, Wire | None] = {}
        self.problems: list[Problem] = []
        for name, node in wiring.nodes.items():
            if through_bypass and node.bypass and node.block:
                if not node.inputs:
                    error = GraphError("bypass needs an input to pass through", "Remove the block instead.", "bypass")
                    self.problems += located(error, node.place)
                port = next(iter(node.block.output_ports), "out")
                self._junctions[name] = Junction({port: next(iter(node.inputs.values()), BROKEN)}, node.place.at("in"))

    def follow(self, wire: Wire, place: Place) -> Wire | None:
        """The real wire; None if it ends at an optional input left open; BROKEN, with a problem noted, if nowhere."""
        passed: dict[Wire, None] = {}
        end: Wire | None = wire
        try:
            while end and end.block in self._junctions and end not in self._ends:
                if end in passed:
                    names = " -> ".join(each.block for each in passed)
                    raise GraphError(f"a loop with no delay: {names}", "Put a Delay in it that is not bypassed.")
                passed[end] = None
                junction = self._junctions[end.block]
                port = end.port or next(iter(junction.outputs), "")
                if port not in junction.outputs:
                    raise GraphError(f"{end.block} has no output {port}".strip(), suggest(port, junction.outputs))
                end, place = junction.outputs[port], junction.place
            end = end and self._ends.get(end, end)
            if end and end != BROKEN and end.block not in self._wiring.nodes and end.block not in self._wiring.inputs:
                known = chain(self._wiring.nodes, self._wiring.inputs, self._junctions)
                fix = suggest(end.block, known) if len(self.problems) < limits.SHOWN_PROBLEMS else ""
                raise GraphError(f"there is no block {end.block}", fix)
        except GraphError as error:
            self.problems += located(error, place.at("in"))
            end = BROKEN
        self._ends |= dict.fromkeys(passed, end)
        return end
