blockflow: 1
name: Hand processing
description: Filters, envelope and features. Every fes graph uses this one file, so what is validated is what runs.
params:
  lowpass: 100 Hz  # under half the sampling rate
  mains: 60 Hz     # 50 Hz in most of the world
inputs: [emg]
blocks:
  highpass: {type: Butterworth, in: emg, kind: highpass, cutoff: 15 Hz, order: 2}
  lowpass:  {type: Butterworth, in: highpass, kind: lowpass, cutoff: $lowpass, order: 2}
  notch:    {type: Notch, in: lowpass, frequency: $mains, q: 30}
  rms:      {type: RMSWindow, in: notch, window: 100 ms, hop: 20 ms}
  features: {type: TimeFeatures, in: notch, window: 100 ms, hop: 20 ms, features: [mav, wl, zc, ssc]}
outputs:
  envelope: rms
  filtered: notch
  features: features
