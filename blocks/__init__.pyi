from .basic.constant import Constant as Constant
from .basic.delay import Delay as Delay
from .control.hysteresis import Hysteresis as Hysteresis
from .dsp.butterworth import Butterworth as Butterworth
from .dsp.median_smooth import MedianSmooth as MedianSmooth
from .dsp.notch import Notch as Notch
from .dsp.rms_window import RMSWindow as RMSWindow
