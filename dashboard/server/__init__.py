"""What all tabs share: the registry of runs, its queue and its files."""
