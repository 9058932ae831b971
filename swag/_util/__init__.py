"""Helpers that know nothing of the model: errors, words, arrays, files and threads."""
