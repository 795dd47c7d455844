"""What an exam says with no model: indices, classes and summaries of a cohort."""
