import os
import sys

# threadpoolctl cannot cap Apple's BLAS, which heeds only this, and only if it is set before NumPy loads.
if sys.platform == "darwin" and "numpy" not in sys.modules:
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")
