"""The widgets of the Model page."""
