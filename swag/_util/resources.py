"""Where the dashboard, its configuration and the sample data lie."""

from pathlib import Path


def app_root() -> Path:
    """The folder that holds dashboard/, sample_data/ and .streamlit/, in a wheel or a checkout."""
    package = Path(__file__).resolve().parents[1]
    shipped = package / "_app"
    return shipped if shipped.is_dir() else package.parent
