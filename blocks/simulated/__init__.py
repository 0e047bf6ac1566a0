"""Simulated people. A module NAME here that has a `scene()` is the recording sim://NAME."""
