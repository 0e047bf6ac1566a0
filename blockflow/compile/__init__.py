"""From wiring to a plan: flatten, order and settle types."""
