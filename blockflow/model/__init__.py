"""What a graph is: signals, quantities, blocks and their wiring."""
