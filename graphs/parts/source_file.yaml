blockflow: 1
name: EMG from a file
description: A recording, as one of the sources that a graph can swap.

params:
  recording: sim://fatigue  # any file that FileSource reads
  rate: null                # only for a file that does not hold its rate
  channels: null            # names or numbers; by default all signal columns

blocks:
  file: {type: FileSource, path: $recording, rate: $rate, channels: $channels}

outputs: {out: file}
