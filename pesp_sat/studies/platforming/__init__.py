"""Give every train a platform, and routes through the station."""
