"""The Metropolis-within-Gibbs sampler of Bersson and Hoff, one move to a file."""
