blockflow: 1
name: EMG and tilt mouse
description: Tilting the wrist moves the pointer, and one muscle clicks, drags and pauses it.
params:
  calibration: parts/mouse_simulated.yaml  # this person's, from mouse_calibrate.yaml
  backend: log              # log, desktop, uinput or hid; all but log need --arm
  device: null              # the node of uinput or hid, if it is not the usual one
  speed: 800                # pixels a second at full tilt
  dead_zone: 5              # degrees from the neutral pose in which the pointer stands still
  full_tilt: 30             # degrees from the neutral pose that give full speed
  invert: none              # directions to reverse: none, x, y or both
  pause: 2.5 s              # a strong contraction this long pauses or resumes; 0 s for never
  recording: sim://mouse    # what is played when there is no real port
  port: null                # COM3, /dev/rfcomm0, sim://text or sim://cyton; null plays the recording
  protocol: null            # text (the default) or cyton
  baud: 115200              # the port's speed
  timeout: 2 s              # how long the port may be silent before the run ends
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
    timeout: $timeout
    rate: $rate
    channels: $channels
    muscle: $muscle
    recording: $recording
  signals:
    type: parts/mouse_signals.yaml
    in: {emg: wrist.emg, axes: wrist.axes, valid: wrist.valid}
    mains: $mains
    envelope: $envelope
    zero: $zero
    gravity: $gravity
    sensor: $sensor
  clicks:
    type: ClickDetector
    in: {level: signals.level, valid: signals.valid}
    calibration: $calibration
    pause: $pause
    dropout: 200 ms
  pointer:
    type: TiltPointer
    in: {tilt: signals.tilt, hold: clicks.hold}
    calibration: $calibration
    max_speed: $speed
    dead_zone: $dead_zone
    full_tilt: $full_tilt
    invert: $invert
  mouse:
    type: MouseSink
    in: {velocity: pointer, buttons: clicks, paused: clicks.paused}
    backend: $backend
    device: $device
  figure:
    type: Plot
    in: {level: signals.level, buttons: clicks, paused: clicks.paused, tilt: signals.tilt, velocity: pointer}
    path: signals.png
  scope: {type: Scope, in: {level: signals.level, buttons: clicks, tilt: signals.tilt}}
