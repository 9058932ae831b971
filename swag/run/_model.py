"""Hand prepared data and priors to the samplers."""

import numpy as np

from swag.prepare import Prepared
from swag.priors import Priors
from swag.sampling.chain import GibbsChain
from swag.sampling.gibbs.start import rough_estimate, starting_state
from swag.sampling.gibbs.state import new_state
from swag.sampling.linalg import pad
from swag.sampling.problem import Hyper, Problem, make_problem
from swag.sampling.tempered.chain import TemperedChain

_CHAINS = {"gibbs": GibbsChain, "tempered": TemperedChain}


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


def build_problem(prepared: Prepared, priors: Priors) -> Problem:
    """Scale the data. They are also centred, since a large mean would cost the sampler its precision."""
    centres = prepared.centres

    def standard(arrays: list[np.ndarray]) -> list[np.ndarray]:
        return [(array - centres[j]) / prepared.scales[j] for j, array in enumerate(arrays)]

    hyper = hyperparameters(priors, prepared.data.shape, len(centres))
    bounds = prepared.bounds if prepared.data.complete else standard(prepared.bounds)
    return make_problem(standard(prepared.values), bounds, prepared.bases, hyper)


def new_chains(problem: Problem, sampler: str, count: int, seed: int, burn_in: int) -> list[GibbsChain]:
    """Chains in different corners, each with a stream of random numbers of its own."""
    estimate = rough_estimate(problem)
    return [
        _CHAINS[sampler](problem, starting_state(problem, estimate, index), stream, burn_in)
        for index, stream in enumerate(np.random.SeedSequence(seed).spawn(count))
    ]


def restored_chain(
    problem: Problem, sampler: str, burn_in: int, arrays: dict[str, np.ndarray], bookmark: str
) -> GibbsChain:
    chain = _CHAINS[sampler](problem, new_state(problem), np.random.SeedSequence(0), burn_in)
    chain.restore(arrays, bookmark)
    return chain
