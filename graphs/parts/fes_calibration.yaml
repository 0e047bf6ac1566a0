# One person's hand control. To change it, calibrate again.
kind: hand calibration
format: 1
method: fast
simulated: true
recording: recording.csv
stimulation:
  close: {motor: 6 mA, functional: 12 mA}
  open: {motor: 4 mA, functional: 10 mA}
  frequency: 30 Hz
  pulse_width: 200 us
  pulse_group: single
rate: 250 Hz
unit: ''
channels: [flexor, extensor]
levels:
  rest: [2.37632, 2.35483]
  close: [192.814, 15.5327]
  open: [12.0501, 147.853]
  half close: [95.4132, 7.96528]
  half open: [6.49206, 74.9222]
peak: 256.538
fast:
  close:
    start: 0.6
    release: 0.4
    effort: [2.35902, 94.3999]
    dominance: 2.69591
    weight: 0.0
    hold: [7.86666, 94.3999]
  open:
    start: 0.55
    release: 0.4
    effort: [2.34748, 73.9377]
    dominance: 2.60641
    weight: 0.0
    hold: [6.16147, 73.9377]
processing:
- {type: Butterworth, kind: highpass, cutoff: 15 Hz, order: 2}
- {type: Butterworth, kind: lowpass, cutoff: 100 Hz, order: 2}
- {type: Notch, frequency: 60 Hz, q: 30.0, harmonics: 1}
- {type: RMSWindow, window: 0.1 s, hop: 0.02 s}
