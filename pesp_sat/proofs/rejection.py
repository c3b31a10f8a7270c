"""How a check fails."""


class Rejected(Exception):
    """The certificate does not prove what it claims. The message says why."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)
