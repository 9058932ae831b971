"""Compiled samplers: arrays in, arrays out, with no labels, threads or files."""
