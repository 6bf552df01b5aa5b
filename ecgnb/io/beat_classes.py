"""The words and symbols by which files give the class of a beat."""

import numpy as np

from ecgnb.errors import InputError
from ecgnb.recording import AAMI_CLASS_OF

NOT_BEATS = set("[]!x()ptu`'^|~+sT*D=\"@")  # WFDB's other symbols
UNWATCHED = list("[]!~|")  # flutter, noise and artefact, in which beats go unmarked
_WORDS = {
    "N": "normal sinus",
    "S": "supraventricular atrial pac apc apb sve sveb svpb",
    "V": "ventricular pvc vpc vpb ve veb fusion",
    "Q": "unknown unclassified unclassifiable paced artefact artifact noise",
}
_CLASS_OF_WORD = {word: name for name, listed in _WORDS.items() for word in listed.split()}


def _class_of(label: str, typed: bool) -> str | None:
    """None if it is unknown, and "" if it is no beat. People who have `typed` it ignore case."""
    if label in ("v", "q") or (typed and label in ("n", "s")):
        label = label.upper()
    if label in NOT_BEATS:
        return ""
    # A fusion beat is partly ventricular, and its intervals are not normal ones.
    name = AAMI_CLASS_OF.get(label) or _CLASS_OF_WORD.get(label.lower())
    return "V" if name == "F" else name


def are_classes(cells: list[str], share_unknown: float) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    known = [_class_of(cell, False) for cell in filled]
    return any(known) and known.count(None) <= share_unknown * len(filled)


def to_classes(labels: np.ndarray, typed: bool = False) -> np.ndarray:
    """N, S, V or Q for each row, or "" where it marks no beat. A beat with no label is normal."""
    distinct, which = np.unique(labels, return_inverse=True)
    typed = typed or "N" not in distinct
    names = [_class_of(label, typed) if label else "N" for label in distinct.tolist()]
    if None in names:
        unknown = names.index(None)
        raise InputError(
            f"row {np.argmax(which == unknown) + 1} of its beats has the class "
            f"{str(distinct[unknown])!r}: use N, S, V or Q"
        )
    return np.array(names, "U1")[which]
