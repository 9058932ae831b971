"""Mean Stein losses as published by Bersson and Hoff, "Bayesian Covariance Estimation for Multi-group
Matrix-variate Data" (arXiv 2302.09211). They are shown beside ours and enter no estimate."""

from swag.compare.truths import REGIMES

# (groups, variables) of each column of the table.
SIZES = ((4, 6), (4, 12), (4, 24), (10, 6), (10, 12), (10, 24))
DATA_SETS = 50

_SAMPLE = (6.82, 13.42, 25.77, 7.12, 13.48, 25.70)
_POOLED_WHEN_SAME = (0.85, 1.69, 3.47, 0.33, 0.65, 1.27)
_KRONECKER_WHEN_TRUE = (1.77, 1.36, 1.81, 1.82, 1.39, 1.81)
_TABLES = (
    {
        "SWAG": (1.36, 2.40, 3.21, 1.14, 2.32, 2.55),
        "Pooled": _POOLED_WHEN_SAME,
        "Kronecker": _KRONECKER_WHEN_TRUE,
        "Pooled Kronecker": (0.31, 0.28, 0.44, 0.12, 0.12, 0.17),
    },
    {
        "SWAG": (1.66, 2.73, 4.38, 1.54, 2.67, 4.43),
        "Pooled": (2.54, 5.33, 10.76, 2.21, 4.98, 10.39),
        "Kronecker": _KRONECKER_WHEN_TRUE,
        "Pooled Kronecker": (1.95, 3.74, 7.42, 1.98, 4.37, 9.14),
    },
    {
        "SWAG": (1.49, 2.65, 4.63, 1.47, 2.51, 3.45),
        "Pooled": _POOLED_WHEN_SAME,
        "Kronecker": (4.81, 7.07, 22.02, 4.64, 7.20, 22.32),
        "Pooled Kronecker": (2.42, 5.79, 20.27, 2.12, 5.60, 20.27),
    },
    {
        "SWAG": (1.36, 2.77, 5.03, 1.54, 2.63, 4.52),
        "Pooled": (1.96, 4.21, 8.63, 1.48, 3.14, 6.48),
        "Kronecker": (6.27, 9.04, 31.70, 6.14, 9.66, 33.55),
        "Pooled Kronecker": (4.53, 10.58, 31.47, 4.44, 10.97, 33.17),
    },
)

# {(regime, estimator, groups, variables): mean loss}
LOSSES = {
    (regime, estimator, *size): loss
    for regime, table in zip(REGIMES, _TABLES, strict=True)
    for estimator, losses in (table | {"Sample": _SAMPLE}).items()
    for size, loss in zip(SIZES, losses, strict=True)
}
