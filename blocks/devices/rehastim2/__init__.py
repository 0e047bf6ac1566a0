"""The Hasomed RehaStim 2, over ScienceMode2."""
