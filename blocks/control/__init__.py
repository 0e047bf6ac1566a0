"""Decisions and controllers."""
