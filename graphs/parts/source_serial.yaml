blockflow: 1
name: EMG from a serial board
description: A board that prints a line of numbers a sample, as one of the sources that a graph can swap.

params:
  port: sim://text          # such as COM3 or /dev/ttyUSB0
  recording: sim://fatigue  # what the emulated board plays
  rate: 1 kHz               # lines a second
  channels: 1               # how many numbers a line has, or their names

blocks:
  board: {type: SerialSource, port: $port, protocol: text, rate: $rate, channels: $channels, recording: $recording}

outputs: {out: board}
