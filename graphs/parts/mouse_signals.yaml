blockflow: 1
name: Mouse signals
description: The muscle's level and the wrist's tilt, about 50 times a second, alike for calibration and use.
params:
  mains: 60 Hz
  envelope: false
  zero: 0
  gravity: null
  sensor: null
inputs: [emg, axes, valid]
blocks:
  highpass: {type: Butterworth, in: emg, kind: highpass, cutoff: 20 Hz, order: 2, bypass: $envelope}
  # Wide notches stop ringing soon after a contraction, and two in a row also remove mains that has drifted.
  notch: {type: Notch, in: highpass, frequency: $mains, q: 5, bypass: $envelope}
  notch_again: {type: Notch, in: notch, frequency: $mains, q: 5, bypass: $envelope}
  rectified: {type: Rectify, in: notch_again}
  # The study's detector. It falls too slowly for a double click, so it is left out.
  peak: {type: PeakDetector, in: rectified, decay: 1 s, bypass: true}
  level: {type: RMSWindow, in: peak, window: 100 ms, hop: 20 ms}
  steady: {type: MovingAverage, in: axes, window: 20 ms, hop: 20 ms}
  tilt: {type: Tilt, in: steady, zero: $zero, gravity: $gravity, calibration: $sensor}
  whole: {type: MovingAverage, in: valid, window: 20 ms, hop: 20 ms}
outputs:
  level: level
  tilt: tilt
  valid: whole
