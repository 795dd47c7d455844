"""A run's results as tables, draws and reports."""
