"""What a real device may be sent at this moment on the wall clock. The caller gives the time."""

import math
from typing import NamedTuple

from .program import Levels, Program

LONGEST_GAP = 0.1  # s between two demands; with more, a stall could not be told within 150 ms
_JITTER = 0.02


class Demand(NamedTuple):
    levels: Levels
    rested: list[bool]  # for each column, whether it was at rest during the tick
    due: float  # when the tick's last sample arrived
    made: float  # when the tick got to the stimulator


class Interlock:
    def __init__(self, program: Program, frame: float, gap: float) -> None:
        """`gap` is the longest time between two demands of a run that keeps up."""
        self._program, self._steps = program, program.steps
        self._gap, self._late = gap, max(frame, _JITTER)
        self._usual_age, self._next = 0.0, math.inf
        self._lifetime = min(max(gap + 0.06, 0.1), 0.125)
        self._target = self._sent = self._ceiling = program.rest
        self._since = [-math.inf] * len(program.rest)  # from when each level's rise is counted
        self._held = [0.0] * program.columns
        self._checked: float | None = None
        self._stale = False
        self.due: float | None = None
        """When the newest sample behind the levels arrived. None while there is no fresh one."""
        self.stalls = self.late_ticks = self.hold_limits = 0

    def take(self, demand: Demand) -> None:
        self._expire(demand.made)
        for column, rested in enumerate(demand.rested):
            if rested:
                self._held[column] = 0.0
        age, levels = demand.made - demand.due, self._without_held(demand.levels)
        if age > self._usual_age + self._late:
            # A newer tick is due already, so this one is backlog: it may lower the output, but never raise it.
            self.late_ticks += 1
            levels = tuple(map(min, levels, self._ceiling))
        if age > self._lifetime:
            self._interrupt()
            return
        # A delay that lasts is the run's own, and no backlog.
        self._usual_age = min(max(age, 0.0), self._usual_age + self._gap / 20)
        self._next = demand.made + self._gap
        for at, (level, ceiling, slope) in enumerate(zip(levels, self._ceiling, self._program.slopes, strict=True)):
            if self._stale or self._target[at] <= ceiling < level:
                # One step may go at once, except after an interruption.
                head_start = 0.0 if self._stale else self._steps[at] / slope
                self._since[at] = max(self._since[at], demand.made - head_start)
        self._target, self.due, self._stale = levels, demand.due, False
        self._ceiling = tuple(map(min, self._ceiling, levels))  # a fall counts even if it is over before it is sent

    def allowed(self, now: float) -> Levels:
        self._expire(now)
        self._count_hold(now)
        program, rising = self._program, not self.overdue(now)
        levels = []
        for at, (level, target) in enumerate(zip(self._ceiling, self._target, strict=True)):
            if rising and level < target and self._sent[at] == level:
                rise = program.slopes[at] * max(now - self._since[at], 0.0)
                level = min(target, level + int(rise / self._steps[at] + 1e-9) * self._steps[at])
            levels.append(level)
        return tuple(levels)

    def sent(self, levels: Levels, now: float) -> None:
        """The device was given `levels`, which `allowed` had returned."""
        for at, level in enumerate(levels):
            if level != self._sent[at]:
                self._since[at] = now
        self._sent = self._ceiling = levels

    @property
    def rising(self) -> bool:
        """Whether the ramp is holding a level back."""
        return self._target != self._sent

    def overdue(self, now: float) -> bool:
        """Whether the next demand should have come by now. The line is then kept free for the zero."""
        return self.due is not None and now > self._next + _JITTER

    def _expire(self, now: float) -> None:
        if self.due is not None and now > self.due + self._lifetime:
            self._interrupt()

    def _interrupt(self) -> None:
        self.stalls += not self._stale
        self._target = self._ceiling = self._program.rest
        self.due, self._stale = None, True

    def _without_held(self, levels: Levels) -> Levels:
        program = self._program
        pairs = zip(levels, program.rest, self._held * 2, strict=True)
        return tuple(rest if held > program.max_hold else level for level, rest, held in pairs)

    def _count_hold(self, now: float) -> None:
        """The limiter counts in signal time, which is too slow if a source's rate is not what it declares."""
        passed, self._checked = (0.0 if self._checked is None else now - self._checked), now
        for column, held in enumerate(self._held):
            if self._sent[column]:
                self._held[column] += passed
                if held <= self._program.max_hold < held + passed:
                    self.hold_limits += 1
                    self._target, self._ceiling = map(self._without_held, (self._target, self._ceiling))
