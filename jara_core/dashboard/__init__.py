"""The Streamlit app. It holds no statistics, and nothing in it is public."""
