blockflow: 1
name: Acquisition check
description: Play a bank of test signals into a Cyton, and score what it records (3 min)
# With a real board, play bank.wav from the run folder into the channel, with nobody wired to the board.
params:
  board: sim://cyton  # the dongle's port, such as COM3; the emulator hears a simulated audio jack
  channel: 1          # the input that the jack feeds
  gain: 24            # lower it, or the volume, if the channel rails
  repetitions: 3      # how often the 58 s bank is played
  wait: 30 s          # how long you have to start the playing
  minimum: 0.8        # the mean correlation that passes
blocks:
  board:
    type: SerialSource
    port: $board
    protocol: cyton
    channels: {jack: $channel}
    gain: $gain
    recording: sim://signal_bank
  signal: {type: Decode24, in: board}
  score:
    type: AcquisitionCheck
    in: {x: signal, valid: board.valid}
    repetitions: $repetitions
    wait: $wait
    minimum: $minimum
  save:  {type: FileSink, in: signal, path: recorded.csv}
  scope: {type: Scope, in: signal, title: Audio jack}
