"""What the calibrations of hand, mouse and ankle share: their files, and the way from one graph to the next."""
