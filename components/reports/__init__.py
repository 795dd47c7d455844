"""Reports: single HTML files that open offline and print well. Nothing here imports Streamlit."""
