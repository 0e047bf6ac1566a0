blockflow: 1
name: Ankle conditioning
description: Lower-leg EMG to a filtered signal and a level proportional to effort, with a table that compares muscles.

params:
  # Or parts/source_nidaq.yaml, parts/source_serial.yaml (lines of text) or parts/source_cyton.yaml.
  source: parts/source_file.yaml
  recording: sim://ankle      # the file, or what an emulated board plays
  port: null                  # a serial board's, such as COM3; by default it is emulated
  rate: null                  # by default the source's own
  channels: null              # by default the source's own
  low: 15 Hz                  # the high-pass
  high: 600 Hz                # the low-pass; at 1 kHz, lower it to 450 Hz or bypass it
  bypass_lowpass: false       # true leaves the low-pass out
  mains: 60 Hz                # both notches
  gain: 5800                  # from the electrodes to both outputs
  output_gain: 1              # of the level alone; the board has 1 to 5.25
  mvc: null                   # the mvc.yaml from ankle_mvc, which turns effort.csv into % of MVC

blocks:
  source:   {type: $source, recording: $recording, port: $port, rate: $rate, channels: $channels}
  chain:    {type: parts/ankle_chain.yaml, in: source, low: $low, high: $high, bypass_lowpass: $bypass_lowpass,
             mains: $mains}
  envelope: {type: MovingAverage, in: chain.envelope, window: 20 ms, hop: 20 ms}

  # The board's two outputs.
  filtered:  {type: Gain, in: chain.clean, gain: $gain}
  amplified: {type: Gain, in: chain.envelope, gain: $gain}
  level:     {type: Gain, in: amplified, gain: $output_gain}

  effort:  {type: MVCNormalise, in: envelope, calibration: $mvc}
  muscles: {type: MuscleComparison, in: {emg: chain.clean, level: envelope}}

  save_filtered: {type: FileSink, in: filtered, path: filtered.csv}
  save_level:    {type: FileSink, in: level, path: level.csv}
  save_effort:   {type: FileSink, in: effort, path: effort.csv}
  figure:        {type: Plot, in: {raw: source, filtered: filtered, level: level, effort: effort}, path: ankle.png}
  scope:         {type: Scope, in: {filtered: filtered, level: level}, title: Outputs}
  patient:       {type: Feedback, in: {effort: effort}, title: Effort}

outputs: {filtered: filtered, level: level, effort: effort}
