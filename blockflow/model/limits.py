"""Limits far above real use, so that a mistake is refused at once instead of filling the memory."""

FILE_BYTES = 4 * 2**20
YAML_VALUES = 500_000  # counted after aliases and params are expanded
YAML_DEPTH = 50
SUBSYSTEM_DEPTH = 20
BLOCKS = 10_000
CHANNELS = 16_384
SHORTEST_FRAME = 1e-6
SHOWN_PROBLEMS = 50
RATE_HZ = 10**7
WINDOW_VALUES = 50_000_000  # samples × channels that one block may remember
BUFFER_BYTES = 4 * 2**30  # all wires together, for one tick
SURPLUS_BYTES = 64 * 2**20  # rows of one input that wait for the others in push()
