blockflow: 1
name: Ankle conditioning chain
description: The analog board's filters, rectifier and smoother. Its gains come after, so an MVC holds for any gain.

params:
  low: 15 Hz             # the high-pass
  high: 600 Hz           # the low-pass
  bypass_lowpass: false  # true leaves it out
  mains: 60 Hz           # both notches

inputs: [emg]

blocks:
  highpass:  {type: Butterworth, in: emg, kind: highpass, cutoff: $low, order: 6}
  lowpass:   {type: Butterworth, in: highpass, kind: lowpass, cutoff: $high, order: 6, bypass: $bypass_lowpass}
  # Each is (s² + 377²) / (s² + 12.56 s + 377²) at 60 Hz. The board's factor of 2 a stage is part of the total gain.
  notch1:    {type: Notch, in: lowpass, frequency: $mains, q: 30}
  notch2:    {type: Notch, in: notch1, frequency: $mains, q: 30}
  rectifier: {type: Rectify, in: notch2, kind: full}
  smoother:  {type: TransferFunction, in: rectifier, num: 1, den: [0.22, 1]}

outputs: {clean: notch2, envelope: smoother}
