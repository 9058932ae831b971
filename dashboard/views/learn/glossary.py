"""The words of the dashboard, for someone who meets them for the first time."""

from swag.priors import MEANINGS

_PARAMETERS = {
    "lambda": "Near 1, a group's covariance comes from what the groups share. Near 0, from its own pattern.",
    "nu": "The larger it is, the harder every group is pulled toward the shared covariance.",
    "gamma": "The larger it is, the harder a group is pulled toward a Kronecker product of its own.",
    "xi": "The larger it is, the harder the shared covariance is pulled toward a Kronecker product.",
}

GLOSSARY = {
    "Covariances": {
        "Covariance matrix": "For each pair of measurements, how they vary together from subject to subject.",
        "Correlation": "A covariance freed of units: 1 when two measurements rise in step, 0 when "
        "knowing one "
        "says nothing linear about the other, and −1 when one falls as the other rises.",
        "Sample covariance": "The covariance of a group's own subjects. It is right on average, but noisy.",
        "Singular": "Not invertible. A sample covariance is singular unless there are more subjects than "
        "measurements, and then it calls some perfectly possible subjects impossible.",
        "Pooled covariance": "One covariance for all groups. It is steady, but blind to their differences.",
        "Kronecker product": "A covariance of the form “chemical pattern × source pattern”. It "
        "needs few numbers, "
        "and is wrong if the chemicals go together differently in different sources.",
        "Shrinkage": "Pulling a noisy estimate toward a simpler one: a little bias for much less noise.",
        "Stein loss": "How far an estimate is from the truth, whatever the units. Zero is perfect.",
    },
    "The model": {
        "SWAG": "Shrinkage within and across groups. The data decide how much of each.",
        **{": ".join(MEANINGS[name]): text for name, text in _PARAMETERS.items()},
        "Prior and posterior": "What the model finds plausible before seeing the data, and after.",
        "Credible interval": "A range that holds the true value with the stated probability, if the "
        "model is right.",
        "Non-detect": "A value known only to lie below the laboratory's detection limit.",
    },
    "Checking the answer": {
        "Chain": "A random walk whose steps, the draws, trace out the posterior. Several start far apart.",
        "Converged": "The chains agree and have run long enough, so more draws would hardly change "
        "the answer.",
        "R-hat": "Compares the chains with each other. At most 1.01 means that they agree.",
        "Effective sample size": "How many independent draws the chains are worth. 400 is enough.",
        "Cross-validation": "Hiding some subjects, fitting the rest, and seeing how well the hidden "
        "are predicted.",
        "Nat": "The unit of log density. One nat more makes the observed values 2.7 times as likely.",
        "LDA and QDA": "Linear and quadratic discriminant analysis assign a subject to the group in "
        "which its "
        "values are likeliest. LDA uses one covariance for all groups, and QDA one for each.",
    },
}
