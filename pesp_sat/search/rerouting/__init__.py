"""The move for busy networks: take some trains out, and put each back on its cheapest path."""
