"""The two families of landmarks, a pulse's and an ECG's, and what a beat of each is like."""

from collections.abc import Mapping
from dataclasses import dataclass

from abpview.marks.landmarks import ECG, PULSE
from abpview.marks.model import Marks


@dataclass(frozen=True, eq=False)
class Family:
    name: str  # as `Marks.family` and the annotation file have it
    noun: str  # what is seen once in each beat
    landmarks: tuple[str, ...]  # in the order of a beat
    usual_s: Mapping[str, float]  # each landmark's usual time from the origin
    origin: str  # times within a beat count from it
    centre: str  # the steadiest mark, by which a beat is told
    anchors: tuple[str, ...]  # beats are counted by these
    chosen_first: str  # where correcting starts
    optional: tuple[str, ...]  # many a beat rightly lacks these, with no mark to say so
    # How long before its origin a beat may have marks, whether or not it has them yet.
    lead_s: float = 0.0
    touching: tuple[tuple[str, str], ...] = ()  # pairs that may share a sample

    def before(self, landmark: str) -> tuple[str, ...]:
        return self.landmarks[: self.landmarks.index(landmark)]

    def after(self, landmark: str) -> tuple[str, ...]:
        return self.landmarks[self.landmarks.index(landmark) + 1 :]

    def least_step(self, earlier: str, later: str) -> int:
        """In samples, between two marks of one beat."""
        return int((earlier, later) not in self.touching)


PULSES = Family(
    "pulse",
    "pulse",
    PULSE,
    {"onset": 0.0, "peak": 0.13, "notch": 0.34, "dpeak": 0.42},
    origin="onset",
    centre="peak",
    anchors=("onset", "peak"),
    chosen_first="notch",
    optional=("dpeak",),
)
COMPLEXES = Family(
    "ecg",
    "QRS complex",
    ECG,
    {
        **{"p_on": -0.21, "p": -0.16, "p_off": -0.11},
        **{"qrs_on": -0.045, "q": -0.025, "r": 0.0, "s": 0.025, "qrs_off": 0.05},
        **{"t_on": 0.15, "t": 0.26, "t_off": 0.34},
    },
    origin="r",
    centre="r",
    anchors=("r",),
    chosen_first="r",
    optional=("p_on", "p", "p_off", "q", "s", "t_on", "t", "t_off"),
    lead_s=0.3,
    touching=(("p_off", "qrs_on"), ("qrs_on", "q"), ("s", "qrs_off"), ("qrs_off", "t_on")),
)
FAMILIES = {family.name: family for family in (PULSES, COMPLEXES)}

# The ECG's waves by their peaks, each with all its landmarks from start to end.
ECG_WAVES = {"p": ECG[:3], "r": ECG[3:8], "t": ECG[8:]}


def family_of(marks: Marks) -> Family:
    return FAMILIES.get(marks.family, PULSES)


def family_with(landmark: str) -> Family:
    return COMPLEXES if landmark in ECG else PULSES


def family_for(kind: str) -> Family:
    """That of a signal of this kind."""
    return COMPLEXES if kind == "ecg" else PULSES


def wave_of(landmark: str) -> str:
    """The peak of the ECG wave that it belongs to."""
    return next(peak for peak, names in ECG_WAVES.items() if landmark in names)
