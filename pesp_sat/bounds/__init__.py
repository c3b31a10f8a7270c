"""The cycle bound: a lower bound that comes with its proof. docs/engine.md explains it."""
