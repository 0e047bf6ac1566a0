"""From a plan to ticks and a run folder."""
