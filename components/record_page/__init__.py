"""The page of one patient of the register."""
