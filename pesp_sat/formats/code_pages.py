"""Guess the code page of text that is not Unicode.

General detectors judge running prose, and mostly fail on a short list of station names. Such a
list does keep to the letters of one language, and that is what is tested here.
"""

import re

# In order of preference. The first alphabet is Switzerland's: German, French and Italian.
_ALPHABETS = {
    "cp1252": ("äöüßàâçéèêëîïôùûœìò", "áéíóúñüçàèòï", "áâãàçéêíóôõú", "åäöæøéü"),
    "cp1250": ("áčďéěíňóřšťúůýžäľĺôŕöü", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıöşüâîûİ",),
    "cp1257": ("ąčęėįšųūžāēģīķļņ", "äöõüšž"),
    "cp1251": ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґўјљњћђџ",),
    "cp1253": ("αβγδεζηθικλμνξοπρστυφχψωςάέήίόύώϊϋΐΰ",),
    "mac_roman": ("äöüßàâçéèêëîïôùûñáíóúåæø",),
}
_OTHER_SCRIPTS = ("cp1251", "cp1253")
_PUNCTUATION = "\u00a0\u2013\u2014\u2018\u2019\u201c\u201d\u201e\u2026\u00b0\u00ab\u00bb\u20ac"
_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_MOST_WORDS = 2000


def likeliest_code_pages(data: bytes, known_text: str = "") -> list[str]:
    """The best guess, then any that fit as well but read differently.

    `known_text` is from files that belong with this one; words that it has too count as proof.
    """
    words = list(dict.fromkeys(_WORD.findall(data)))[:_MOST_WORDS]
    readings: dict[tuple[str, ...], tuple[int, str]] = {}
    for page, alphabets in _ALPHABETS.items():
        read = tuple(word.decode(page, errors="replace") for word in words)
        faults = min(sum(_faults(word, letters, page) for word in read) for letters in alphabets)
        score = faults - 2 * sum(word in known_text for word in read), page
        readings[read] = min(readings.get(read, score), score, key=lambda pair: pair[0])
    least = min(score for score, _ in readings.values())
    # If even the best has faults, the next is worth naming.
    ranked = sorted(readings.values(), key=lambda pair: pair[0])
    return [
        page for n, (score, page) in enumerate(ranked) if score == least or (n == 1 and least > 0)
    ]


def _faults(word: str, alphabet: str, page: str) -> int:
    letters = [c for c in word if c not in _PUNCTUATION]
    foreign = [c for c in letters if not c.isascii()]
    strange = sum(c not in alphabet and c.lower() not in alphabet for c in foreign)
    mixed_case = any(c.isupper() for c in foreign if word.rfind(c) > 0) and not word.isupper()
    if page in _OTHER_SCRIPTS:
        return strange + mixed_case + (0 < len(foreign) < len(letters))
    return strange + mixed_case + (len(foreign) == len(letters) > 3)
