"""Generators, arithmetic and routing."""
