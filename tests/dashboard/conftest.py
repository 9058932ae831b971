import numpy as np
import pytest

import swag


@pytest.fixture(scope="session")
def small_data():
    generator = np.random.default_rng(0)
    return swag.Data.from_arrays({group: generator.normal(size=(8, 2, 2)) for group in "AB"})
