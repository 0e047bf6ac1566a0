"""Many runs of one graph, and the comparison of their results."""
