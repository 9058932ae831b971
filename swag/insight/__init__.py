"""What a fit says, as numbers and sentences."""
