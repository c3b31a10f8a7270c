"""Names that differ by one slip of the finger."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from pesp_sat.railway.mistakes import spelling

# Shorter words that differ by a letter, as in "Track A" and "Track B", are mostly meant to.
_LEAST_LETTERS = 4


def _bare(name: str) -> str:
    """Without accents and punctuation."""
    letters = unicodedata.normalize("NFKD", spelling(name))
    return " ".join(
        re.sub(r"[\W_]", " ", "".join(c for c in letters if not unicodedata.combining(c))).split()
    )


def _shortened(name: str) -> set[str]:
    """The name, and each form with one letter less. Two names a slip apart share one of them."""
    bare = _bare(name)
    forms = {bare.replace(" ", "")}
    for word in re.finditer(r"[^\W\d]+", bare):
        if len(word[0]) >= _LEAST_LETTERS:
            forms |= {(bare[:n] + bare[n + 1 :]).replace(" ", "") for n in range(*word.span())}
    return forms


def is_slip(one: str, other: str) -> bool:
    """Whether a letter was dropped, added, changed or moved, or an accent left out."""
    return not _shortened(one).isdisjoint(_shortened(other))


def slips_among(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each name that is a slip away from an earlier one, after that earlier one."""
    seen: dict[str, str] = {}
    for name in names:
        forms = _shortened(name)
        if earlier := sorted({seen[form] for form in forms if form in seen}):
            yield earlier[0], name
        seen |= dict.fromkeys(forms - seen.keys(), name)
