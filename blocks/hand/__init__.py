"""Mirror-therapy hand control: thresholds, calibration, the three methods, validation and tracking."""
