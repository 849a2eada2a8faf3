"""The Streamlit entry point: ``streamlit run app.py``, or ``jara app``."""

from jara_core.dashboard.navigation import route

route()
