"""Hardware and its emulators."""
