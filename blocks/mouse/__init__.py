"""From one muscle and a tilt to a pointer and its buttons."""
