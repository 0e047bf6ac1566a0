blockflow: 1
name: Fatigue analysis
description: Features of a recording every 2 s, their trends, the JASA verdict, a workbook and a report.

params:
  recording: sim://fatigue  # any file that FileSource reads; sim://lifts is a repeated movement
  rate: null                # only for a file that does not hold its rate
  channels: null            # names or numbers; by default all signal columns
  bursts: false             # true analyses only the active bursts of a repeated movement
  low: 20 Hz                # the pass band's lower edge
  high: 400 Hz              # its upper edge; below a rate of 1 kHz, lower it to 0.4 of the rate
  mains: 60 Hz              # for the notch, which `--set notch.bypass=false` turns on
  window: 2 s               # one row of features.csv
  m: 2                      # sample entropy's template length
  r: 0.2                    # its tolerance in standard deviations
  tolerance: null           # or an absolute one, such as 10 uV
  every_m: false            # true adds a column for each template length up to m
  report: true              # false skips report.html and features.xlsx, for a quick study

blocks:
  source:   {type: FileSource, path: $recording, rate: $rate, channels: $channels, missing: nan}
  raw:      {type: MarkFlat, in: source}
  highpass: {type: ZeroPhase, in: raw, kind: highpass, cutoff: $low, order: 1}
  lowpass:  {type: ZeroPhase, in: highpass, kind: lowpass, cutoff: $high, order: 1}
  notch:    {type: Notch, in: lowpass, frequency: $mains, bypass: true}
  resample: {type: Resample, in: notch, rate: 1 kHz, upsample: false}
  emg:      {type: KeepBursts, in: resample, enabled: $bursts}

  # A window counts if half of its samples are there.
  rms:      {type: TimeFeatures, in: emg, window: $window, coverage: 0.5, features: rms}
  mav:      {type: TimeFeatures, in: emg, window: $window, coverage: 0.5, features: mav}
  spectrum: {type: Spectrum, in: emg, window: $window, coverage: 0.5, segment: 500 ms}
  mnf:      {type: MeanFrequency, in: spectrum, band: [$low, $high]}
  mdf:      {type: MedianFrequency, in: spectrum, band: [$low, $high]}
  dimitrov: {type: DimitrovIndex, in: spectrum, band: [$low, $high]}
  sampen:   {type: SampleEntropy, in: emg, window: $window, coverage: 0.5,
             m: $m, r: $r, tolerance: $tolerance, every_m: $every_m}

  results:
    type: FatigueReport
    in: {emg: emg, rms: rms, mav: mav, mnf: mnf, mdf: mdf, dimitrov: dimitrov, sampen: sampen, raw: raw}
    band: [$low, $high]
    segment: 500 ms
    m: $m
    r: $r
    tolerance: $tolerance
    write_report: $report
