"""Hand prepared data and priors to the samplers."""

import numpy as np

from swag.prepare import Prepared
from swag.priors import Priors
from swag.sampling.gibbs.chain import GibbsChain
from swag.sampling.gibbs.start import corner, rough_estimate, starting_state
from swag.sampling.linalg import pad
from swag.sampling.problem import Hyper, Problem, make_problem
from swag.sampling.sampler import IndependentChains, Sampler
from swag.sampling.tempered.chain import TemperedChain
from swag.sampling.weighed.sampler import WeighedChains


def hyperparameters(priors: Priors, shape: tuple[int, int], groups: int) -> Hyper:
    full = priors.resolve(shape)
    df = np.array([[full.eta1, full.eta2]] * groups + [[full.eta3, full.eta4]], dtype=float)
    rates = [
        pad(
            np.array(
                [df[0, side] * np.linalg.inv(own)] * groups + [(df[-1, side] - n - 1) * np.array(shared)]
            )
        )
        for side, (n, own, shared) in enumerate(
            [(shape[0], full.R0, full.P01), (shape[1], full.C0, full.P02)]
        )
    ]
    assert full.r0 and full.p0
    return Hyper(full.a, full.b, full.r0, full.p0, rates[0], rates[1], df)


def build_problem(prepared: Prepared, priors: Priors, tails: str = "normal") -> Problem:
    """Scale the data. They are also centred, since a large mean would cost the sampler its precision."""
    centres = prepared.centres

    def standard(arrays: list[np.ndarray]) -> list[np.ndarray]:
        return [(array - centres[j]) / prepared.scales[j] for j, array in enumerate(arrays)]

    hyper = hyperparameters(priors, prepared.data.shape, len(centres))
    bounds = prepared.bounds if prepared.data.complete else standard(prepared.bounds)
    return make_problem(
        standard(prepared.values), bounds, prepared.bases, hyper, prepared.holes, tails == "heavy"
    )


def new_sampler(
    problem: Problem,
    name: str,
    chains: int,
    seed: int,
    burn_in: int,
    by_group: bool = False,
    budget: float = 0.0,
) -> Sampler:
    """Its chains start in different corners, each with a stream of random numbers of its own."""
    if name == "weighed":
        return WeighedChains(problem, chains, seed, burn_in, budget)
    kind = GibbsChain if name == "gibbs" else TemperedChain
    estimate, streams = rough_estimate(problem), np.random.SeedSequence(seed).spawn(chains)
    starts = (starting_state(problem, estimate, corner(problem, chain)) for chain in range(chains))
    return IndependentChains(
        [kind(problem, *pair, burn_in) for pair in zip(starts, streams, strict=True)], by_group
    )
