from typing import ClassVar

from .window import ROOT_OF_SQUARES, WindowMean


class RMSWindow(WindowMean):
    """The root mean square of the last `window`, once every `hop`.

    Until the window is full it works on the samples so far. A NaN spoils only the windows that hold it.

    Example:
        rms: {type: RMSWindow, in: notch, window: 100 ms, hop: 20 ms}
    """

    mean_of: ClassVar[int] = ROOT_OF_SQUARES
