blockflow: 1
name: Ankle MVC
description: Measure each muscle's maximum voluntary contraction from three efforts, and write mvc.yaml for ankle.

params:
  # Or parts/source_nidaq.yaml, parts/source_serial.yaml (lines of text) or parts/source_cyton.yaml.
  source: parts/source_file.yaml
  recording: sim://ankle_mvc  # the file, or what an emulated board plays
  port: null                  # a serial board's, such as COM3; by default it is emulated
  rate: null                  # by default the source's own
  channels: null              # by default the source's own
  low: 15 Hz                  # the high-pass
  high: 600 Hz                # the low-pass; at 1 kHz, lower it to 450 Hz or bypass it
  bypass_lowpass: false       # true leaves the low-pass out
  mains: 60 Hz                # both notches
  effort: 6 s                 # the length of one effort
  rest: 4 s                   # between the prompts; give a real person a minute

blocks:
  source:   {type: $source, recording: $recording, port: $port, rate: $rate, channels: $channels}
  chain:    {type: parts/ankle_chain.yaml, in: source, low: $low, high: $high, bypass_lowpass: $bypass_lowpass,
             mains: $mains}
  envelope: {type: MovingAverage, in: chain.envelope, window: 20 ms, hop: 20 ms}
  mvc:
    type: MVCCalibration
    in: envelope
    efforts: 3
    duration: $effort
    carry: {source: $source, recording: $recording, port: $port, rate: $rate, channels: $channels,
            low: $low, high: $high, bypass_lowpass: $bypass_lowpass, mains: $mains}

  # The efforts are found in the signal, so a recording need not follow these prompts.
  cue:
    type: Cue
    steps:
      - &rest {label: rest, duration: $rest, prompt: Relax}
      - &up {label: up, duration: $effort, prompt: Pull your foot up as hard as you can}
      - *rest
      - &down {label: down, duration: $effort, prompt: Press your foot down as hard as you can}
      - *rest
      - *up
      - *rest
      - *down
      - *rest
      - *up
      - *rest
      - *down
      # Long, so that it does not cut a recording short.
      - {label: rest, duration: 1 h, prompt: "Done. Relax; with a board, stop the run to save the MVC"}
  patient: {type: Feedback, in: {effort: envelope}}
