blockflow: 1
name: EMG from NI-DAQ
description: An NI-9205 in a cDAQ with NRSE inputs, as one of the sources that a graph can swap.

params:
  recording: null          # not used: the other sources take it
  rate: 2 kHz              # of each channel
  channels: cDAQ1Mod1/ai0  # as NI MAX names them, or {biceps: cDAQ1Mod1/ai0}
  terminal: nrse           # what each input is measured against

blocks:
  board: {type: NIDAQSource, channels: $channels, rate: $rate, terminal: $terminal}

outputs: {out: board}
