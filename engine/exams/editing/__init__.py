"""Typing and correcting an exam: a study as a chart of plain values, and the rules for the way back."""
