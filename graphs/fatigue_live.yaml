blockflow: 1
name: Live fatigue monitor
description: Spectra, mean and median frequency and the JASA verdict as the samples come. Watch it with --view.

params:
  # Or parts/source_nidaq.yaml, parts/source_serial.yaml (lines of text) or parts/source_cyton.yaml.
  source: parts/source_file.yaml
  recording: sim://fatigue  # the file, or what an emulated board plays; sim://lifts is a repeated movement
  port: null                # a serial board's, such as COM3; by default it is emulated
  rate: null                # by default the source's own
  channels: null            # by default the source's own
  mains: 60 Hz              # the notch
  low: 20 Hz                # the pass band's lower edge
  high: 300 Hz              # its upper edge; use 100 Hz with a Cyton
  window: 1 s               # of the short-time Fourier transform
  hop: 250 ms               # between its updates

blocks:
  source:   {type: $source, recording: $recording, port: $port, rate: $rate, channels: $channels}
  raw:      {type: MarkFlat, in: source, duration: 200 ms}  # under a hop, so a dead channel never shows a frequency
  notch:    {type: Notch, in: raw, frequency: $mains}
  bandpass: {type: Butterworth, in: notch, kind: bandpass, cutoff: [$low, $high], order: 4}
  emg:      {type: Resample, in: bandpass, rate: 1 kHz, upsample: false}

  fft:      {type: Spectrum, in: emg, window: $window, hop: $hop, kind: magnitude}
  psd:      {type: Spectrum, in: emg, window: $window, hop: $hop}
  mnf:      {type: MeanFrequency, in: psd, band: [$low, $high]}
  mdf:      {type: MedianFrequency, in: psd, band: [$low, $high]}

  # The verdict needs windows that do not overlap, and long enough to hold some work between rests.
  slow_rms: {type: RMSWindow, in: emg, window: 4 s}
  slow_psd: {type: Spectrum, in: emg, window: 4 s, segment: 500 ms}
  slow_mdf: {type: MedianFrequency, in: slow_psd, band: [$low, $high]}
  verdict:  {type: JASA, in: {amplitude: slow_rms, frequency: slow_mdf}}

  signals:     {type: Scope, in: {raw: source, filtered: emg}, title: EMG}
  spectra:     {type: Scope, in: {FFT magnitude: fft, power spectral density: psd}, kind: spectrum, title: Spectrum}
  frequencies: {type: Scope, in: {mean: mnf, median: mdf}, span: 4 min, overlay: true, title: Mean and median frequency}
  verdicts:    {type: Scope, in: verdict, span: 4 min, title: Fatigue}

  save:   {type: FileSink, in: {mnf: mnf, mdf: mdf}, path: frequencies.csv}
  figure: {type: Plot, path: fatigue.png,
           in: {filtered: emg, mean_frequency: mnf, median_frequency: mdf, verdict: verdict}}
