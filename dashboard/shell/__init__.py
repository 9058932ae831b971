"""What stands on every page, and the pieces that pages share."""
