"""Signal time as a whole number, so that it never drifts."""

import math
from fractions import Fraction

from ..compile.plan import Plan
from ..model.wiring import Wire

_CACHE_BYTES = 512 * 2**10  # of the busiest wire in one offline tick, to stay in the processor's cache
_ALL_WIRES_BYTES = 64 * 2**20
_LOOP_TURNS = 128


class Timebase:
    """One unit of time is so short that the frame and every wire's period are whole numbers of them."""

    def __init__(self, plan: Plan) -> None:
        rates = list(dict.fromkeys(signal.rate for signal in plan.signals.values()))
        self.per_second = math.lcm(plan.wiring.frame.denominator, *(rate.numerator for rate in rates))
        self.frame = self.units(plan.wiring.frame)
        self.periods = [self.units(1 / rate) for rate in rates]
        self.cycle = math.lcm(*self.periods)  # after which the pattern of rows repeats
        slots = {rate: slot for slot, rate in enumerate(rates)}
        self.slot = {wire: slots[signal.rate] for wire, signal in plan.signals.items()}
        self.offline_frame = self._offline_frame(plan)

    def units(self, seconds: Fraction) -> int:
        return math.floor(seconds * self.per_second)

    def seconds(self, units: int) -> Fraction:
        return Fraction(units, self.per_second)

    def period(self, wire: Wire) -> int:
        return self.periods[self.slot[wire]]

    def _offline_frame(self, plan: Plan) -> int:
        flows = [math.prod(each.shape(1)) * each.dtype.itemsize * each.rate for each in plan.signals.values()] or [
            Fraction(1)
        ]
        leads = (group.lead * _LOOP_TURNS for group in plan.groups if group.breakers)
        longest = self.units(min(_CACHE_BYTES / max(flows), _ALL_WIRES_BYTES / sum(flows, Fraction(0)), *leads))
        # A multiple of the slowest period that fits keeps the rows a tick constant.
        grain = max((period for period in self.periods if period <= longest), default=min(self.periods, default=1))
        return max(longest // grain, 1) * grain
