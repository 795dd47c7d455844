"""The dashboard. Start it with `streamlit run app.py`."""

from components.widgets.frame import navigation

navigation().run()
