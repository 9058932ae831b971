"""Parts of the Compare and Classify pages."""
