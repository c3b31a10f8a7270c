"""The cycle bound's constants. One set serves every network."""

from attrs import frozen


@frozen(kw_only=True)
class Settings:
    """Temperatures are multiples of the graph's cost scale."""

    first_temperature: float = 0.05
    last_temperature: float = 0.0003
    # An edge keeps this many times the cost that each of its cycles gets.
    edge_stake: float = 3.0
    over_relaxation: float = 1.6
    passes: int = 6

    # Cycles are added and dropped during this share of the budget.
    growth_share: float = 0.5
    cycles_per_event: float = 0.3  # added per round
    roots: int = 600
    reach: int = 600  # events in each root's shortest-path tree
    hop_length: float = 0.2
    blur: float = 2.0  # edges are judged at this multiple of their temperature
    least_tension: float = -1e9
