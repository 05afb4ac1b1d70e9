"""The vocabulary of marks: landmarks, a notch's states, and who placed a mark."""

from enum import IntEnum

from abpview.errors import AbpviewError

# Each family is in the order of a beat.
PULSE = ("onset", "peak", "notch", "dpeak")
ECG = ("p_on", "p", "p_off", "qrs_on", "q", "r", "s", "qrs_off", "t_on", "t", "t_off")
LANDMARKS = PULSE + ECG

# As they are called within a sentence, and at its start.
NAMES = {
    **{"onset": "onset", "peak": "peak", "notch": "notch", "dpeak": "diastolic peak"},
    **{"p_on": "P start", "p": "P peak", "p_off": "P end"},
    **{"qrs_on": "QRS start", "q": "Q wave", "r": "R peak", "s": "S wave", "qrs_off": "QRS end"},
    **{"t_on": "T start", "t": "T peak", "t_off": "T end"},
}
TITLES = {landmark: name[0].upper() + name[1:] for landmark, name in NAMES.items()}

# Comments, and the places where a person deleted a program's mark, are stored like landmarks.
COMMENT = "comment"
DELETED = {landmark: f"deleted {landmark}" for landmark in LANDMARKS}


class State(IntEnum):
    """What a notch is. From ABSENT on it has no place of its own, and sits at its beat's start."""

    UNSTATED = 0
    DIP = 1
    INFLECTION = 2
    ABSENT = 3
    OBSCURED = 4
    UNRESOLVED = 5

    @property
    def word(self) -> str:
        return self.name.lower() if self else ""

    @property
    def placed(self) -> bool:
        return self < State.ABSENT


class Origin(IntEnum):
    PROGRAM = 0
    MOVED = 1
    ADDED = 2
    CARRIED = 3
    MERGED = 4
    ADJUDICATED = 5


def check_landmark(name: str) -> str:
    if name not in LANDMARKS:
        raise AbpviewError(f"Unknown landmark {name!r}; the landmarks are {', '.join(LANDMARKS)}")
    return name
