"""The whole day: every train with its times on the clock."""
