"""Parallel tempering: each chain is a ladder of lanes at falling powers, of which the coldest is kept."""
