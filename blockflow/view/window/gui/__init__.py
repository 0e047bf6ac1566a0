"""The window's process. It knows the run only from its messages."""
