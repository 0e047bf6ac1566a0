"""The pointer of a computer or phone."""
