"""A microcontroller that prints a line of numbers a sample."""
