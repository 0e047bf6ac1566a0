blockflow: 1
name: Tilt calibration
description: Fits polynomials of degree 1 to 5 to a table of an accelerometer's counts and angles.
params:
  table: parts/tilt_simulated.csv  # a column of angles in degrees, and one of counts for each axis
  angle: null                      # the column of angles, if it is not called angle
  degree: null                     # 1 to 5; by default the one that predicts best
blocks:
  # The rows of a table have no time, so any rate will do.
  table: {type: FileSource, path: $table, rate: 1 kHz, missing: nan}
  fit: {type: TiltCalibration, in: table, angle: $angle, degree: $degree}
