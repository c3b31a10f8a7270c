"""Show which upgrades of the tracks pay off."""
