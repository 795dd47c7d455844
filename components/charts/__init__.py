"""Plotly figures: data in, figure out, no Streamlit. They read on light and dark backgrounds alike."""
