blockflow: 1
name: EMG from a Cyton
description: An OpenBCI Cyton or another ADS1299 board, as one of the sources that a graph can swap.

params:
  port: sim://cyton         # such as COM3 or /dev/ttyUSB0
  protocol: cyton           # or ads1299
  recording: sim://fatigue  # what the emulated board plays
  rate: null                # for ads1299; a Cyton gives 250 Hz
  channels: 1               # a count, or names with their inputs: {biceps: 1}

blocks:
  board: {type: SerialSource, port: $port, protocol: $protocol, rate: $rate, channels: $channels, recording: $recording}
  emg:   {type: Decode24, in: board}

outputs: {out: emg}
