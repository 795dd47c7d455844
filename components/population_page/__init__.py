"""The widgets of the Population page."""
