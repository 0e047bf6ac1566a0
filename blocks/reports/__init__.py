"""Figures, reports and live views."""
