"""Sizes at which one method takes over from another, as measured by benchmarks/scaling.py."""

BLAS_FROM = 128  # variables from which the Gibbs sampler's linear algebra goes through BLAS
