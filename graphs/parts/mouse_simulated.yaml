# One person's mouse. left and right are [low, high] bands of the muscle's level, and a contraction is over
# once the level is under release. neutral is the [roll, pitch] in degrees at which the pointer stands still.
kind: mouse calibration
format: 1
simulated: true
unit: counts
left: [9.2, 56.69]
right: [62.5, 137.0]
release: 5.257
neutral: [6.0, -10.0]
