"""The parts of the Planning page."""
