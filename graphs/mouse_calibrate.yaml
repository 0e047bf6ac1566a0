blockflow: 1
name: Mouse calibration
description: Cues rest, arm movement, light and strong contractions, and sets one person's click bands and neutral pose.
params:
  recording: sim://mouse_calibration  # without a port: a recording whose labels stand for the cues
  port: null                # COM3, /dev/rfcomm0, sim://text or sim://cyton; null plays the recording
  protocol: null            # text (the default) or cyton
  baud: 115200              # the port's speed
  rate: null                # text lines a second, 500 by default
  channels: [emg, x, y, z]  # the values of a text line, in order
  muscle: null              # the EMG channel's name or number; by default the first
  mains: 60 Hz              # 50 Hz in most of the world
  envelope: false           # true if the board sends an analog envelope, not raw EMG
  zero: 0                   # what an axis reads at 0 g, such as 338 counts on an analog sensor
  gravity: null             # what 1 g adds to that; needed with only two axes
  sensor: null              # in place of those two, a file from tilt_calibrate.yaml
blocks:
  wrist:
    type: MouseSource
    port: $port
    protocol: $protocol
    baud: $baud
    rate: $rate
    channels: $channels
    muscle: $muscle
    recording: $recording
    cues:
      - {label: rest, duration: 5 s, prompt: "Relax, with the wrist as it rests most easily"}
      - {label: move, duration: 6 s, prompt: "Tilt right, left, down and up, without clenching"}
      - &rest {label: rest, duration: 3 s, prompt: Relax in your resting pose}
      - &light {label: light, duration: 2 s, prompt: "Contract lightly and hold: a left click"}
      - *rest
      - *light
      - *rest
      - *light
      - *rest
      - &strong {label: strong, duration: 2 s, prompt: "Contract firmly and hold: a right click"}
      - *rest
      - *strong
      - *rest
      - *strong
      - *rest
  signals:
    type: parts/mouse_signals.yaml
    in: {emg: wrist.emg, axes: wrist.axes, valid: wrist.valid}
    mains: $mains
    envelope: $envelope
    zero: $zero
    gravity: $gravity
    sensor: $sensor
  fit:
    type: MouseCalibration
    in: {level: signals.level, label: wrist.label, tilt: signals.tilt, valid: signals.valid}
    carry: {recording: $recording, port: $port, protocol: $protocol, baud: $baud, rate: $rate, channels: $channels,
            muscle: $muscle, mains: $mains, envelope: $envelope, zero: $zero, gravity: $gravity, sensor: $sensor}
  scope: {type: Scope, in: {level: signals.level, tilt: signals.tilt}}
