from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """Public tables and reference posteriors, which keep their own terms and so lie beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public tables are not beside this checkout")
    return SHARED
