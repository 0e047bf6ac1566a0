"""The OpenBCI Cyton, with or without its Daisy."""
