"""Values and roles to `Data`."""
