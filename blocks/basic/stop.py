import numpy as np

import blockflow as bf


class Stop(bf.Sink):
    """End the run, as finished, at the first row in which any channel is not zero.

    That row is the last one, whatever the frame. The graph then ticks once for each row of this input, so feed it a
    slow signal. A NaN stops the run too.

    Example:
        end: {type: Stop, in: done}
    """

    def traits(self) -> bf.Traits:
        return bf.Traits(stepwise=True)

    def step(self, x: bf.Array) -> None:
        if np.count_nonzero(x):
            self.context.stop()
