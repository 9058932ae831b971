"""The default sampler: find the posterior's modes, weigh them, and sample those that matter.

No chain has to cross from one mode to another. Each lane of the Hamiltonian engine is a chain in one mode.
"""
