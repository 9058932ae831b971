"""The registry of runs, its queue and its files. Plain Python: nothing here imports Streamlit."""
