"""SWAG beside other estimators: cross-validation, classification and simulation."""
