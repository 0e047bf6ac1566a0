"""Measures of muscle activity and fatigue."""
