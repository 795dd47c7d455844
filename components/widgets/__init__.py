"""Streamlit widgets that the pages arrange."""
