"""The one chain driver: warm-up, stopping, checkpoints and running summaries."""
