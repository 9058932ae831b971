"""Parallel tempering, with Hamiltonian moves at every level and Gibbs sweeps at the coldest."""
