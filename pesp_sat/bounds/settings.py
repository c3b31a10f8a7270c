"""The cycle bound's constants. One set serves every network."""

from attrs import frozen


@frozen(kw_only=True)
class Settings:
    """Temperatures are multiples of the graph's cost scale."""

    first_temperature: float = 0.025
    last_temperature: float = 0.00005
    # An edge is this many times as warm as its cycles, and so keeps more of the cost.
    edge_stake: float = 8.0
    over_relaxation: float = 1.65
    passes: int = 2  # over all cycles, per round

    # Cycles are added during this share of the budget.
    growth_share: float = 0.5
    cycles_per_event: float = 0.5  # added per round
    roots: int = 600  # of shortest-path trees, per round
    reach: int = 250  # events in each tree
    hop_length: float = 0.1
    # An edge's preference is judged at `blur` to `blur * blur_range` times its temperature.
    blur: float = 4.0
    blur_range: float = 20.0
