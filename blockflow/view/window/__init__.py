"""The live window. These modules work in the run's process; those in gui/ are the window's own, and alone load Qt."""
