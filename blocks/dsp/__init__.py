"""Filters, windows, rate changes and spectra."""
