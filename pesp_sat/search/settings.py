"""The search's constants. One set serves every network."""

from attrs import frozen


@frozen(kw_only=True)
class BreedingSettings:
    """Of the population, whatever the move. Penalties are multiples of the graph's cost scale."""

    # The price of a forbidden duration, which follows the share of feasible children.
    first_penalty: float = 6.0
    least_penalty: float = 1.0
    most_penalty: float = 1e6
    feasible_share: float = 0.2
    penalty_step: float = 1.1

    # The share of the timetable that a child takes from its second parent.
    least_region: float = 0.02
    most_region: float = 0.5

    # The population has `members_per_root * sqrt(children expected)` members.
    members_per_root: float = 1.2
    least_members: int = 4
    most_members: int = 400
    # Members start this far apart, as a share of the founders' mean distance.
    spacing: float = 0.3

    # The search ends after so many children without a better timetable.
    patience: float = float("inf")


@frozen(kw_only=True)
class Settings(BreedingSettings):
    """For re-timing trees. Temperatures are multiples of the graph's cost scale."""

    # A founder is annealed from random times, a child briefly after its crossover.
    founder_temperature: float = 1.2
    founder_sweeps: int = 100
    child_temperature: float = 0.22
    child_sweeps: int = 3
    final_temperature: float = 0.05

    # A long period is first searched on a lattice of at most so many points, for this share.
    coarse_period: int = 64
    coarse_share: float = 0.5

    # A block is re-timed once its strain exceeds this share of the weight on its border.
    tolerance: float = 0.01
    # A line with more chords per event than this is also re-timed in pieces.
    most_chords: float = 0.1
    # Durations dearer than this count as forbidden when lines are told from the rest.
    unlikely_cost: float = 10.0
    groups_per_line: float = 0.7
    pairs_per_line: float = 2.0
    most_lines_in_group: int = 5


@frozen(kw_only=True)
class AdaptiveSettings(Settings):
    """For costs that follow the timetable."""

    # Judging a child is dear, so there are fewer members. Founders start hotter.
    members_per_root: float = 0.6
    founder_temperature: float = 3.0
    # A founder's weights are renewed so many times as it cools.
    stages: int = 8
    # Children that are no crossover have some lines shaken: shifted, or else hoped for.
    crossover_share: float = 0.4
    hope_share: float = 0.4
    most_lines_shaken: int = 6
    # After a child is judged, it is re-timed on its new weights at most so often.
    most_rounds: int = 1
    # The share of children whose weights then guide the shifts of crossovers.
    link_refresh: float = 0.1


@frozen(kw_only=True)
class ReroutingSettings(BreedingSettings):
    """For re-routing trains. The cost scale is what a train costs in a fair timetable.

    Trains may come too close, at a price for each tick. The stiffness is that price for a whole
    headway, in cost scales. It rises as the temperature falls.
    """

    founder_temperature: float = 0.5
    founder_stiffness: float = 0.015
    child_temperature: float = 0.25
    child_stiffness: float = 0.06
    final_temperature: float = 0.1
    final_stiffness: float = 0.3

    # A sweep is as many moves as there are trains. After each round of sweeps, the headways that
    # are broken get stiffer, and the others lose a share of what they have gained.
    sweeps_a_round: int = 5
    child_sweeps: int = 75
    founder_sweeps: int = 10_000
    founder_share: float = 0.25  # of the work, where it lasts for children
    stiffening: float = 1.2
    jam_stiffening: float = 1.5
    softening: float = 0.01
    # From these shares of an anneal on, each round is polished; and goes on from that result.
    polished_from: float = 0.5
    adopted_from: float = 0.7

    # Where passengers choose their routes: the share of their waits that they disregard at first.
    child_hope: float = 0.3

    most_trains_out: int = 5
    # A further train is taken out for a connection, or else for sharing a track.
    connected_share: float = 0.8
    # While there are jams, this share of the moves starts at one.
    jam_share: float = 0.1
    # A path is sought on a lattice: through the old path, or through its start, or anywhere.
    old_path_share: float = 0.1
    old_start_share: float = 0.2
    wished_path_share: float = 0.6  # before those, where some times are wished for

    first_penalty: float = 1.0
    feasible_share: float = 0.5
    penalty_step: float = 1.3
    members_per_root: float = 0.4
    least_members: int = 2
    most_members: int = 24
