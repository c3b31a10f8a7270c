"""Activities by the rule they came from. Those of one rule are blamed and relaxed together."""

from collections.abc import Iterable
from pathlib import PurePath

from pesp_sat.model.network import Activity, Network, Rule


def rule_of(activity: Activity) -> Rule:
    """An activity without a rule is a rule of its own."""
    return activity.rule or Rule(f"activity {activity.id!r}")


def by_rule(activities: Iterable[Activity]) -> dict[Rule, list[Activity]]:
    groups: dict[Rule, list[Activity]] = {}
    for activity in activities:
        groups.setdefault(rule_of(activity), []).append(activity)
    return groups


def constraints(network: Network) -> list[Activity]:
    """The activities that a timetable could violate."""
    return list(filter(network.constrains, network.activities))


def cite(rule: Rule, words: str | None = None) -> str:
    """The rule's words, or others about it, with its file and row if it has them."""
    place = [PurePath(rule.file).name] if rule.file else []
    place += [f"row {rule.row}"] if rule.row else []
    return (words or rule.text) + (f" ({', '.join(place)})" if place else "")
