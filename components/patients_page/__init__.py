"""The widgets of the Patients page."""
