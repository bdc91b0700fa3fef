"""The kinds of rhythm episode, which both the analysis and the corrections name."""

from typing import Literal, get_args

EpisodeKind = Literal[
    "ventricular_fibrillation",
    "ventricular_run",
    "pause",
    "atrial_fibrillation",
    "atrial_flutter",
    "supraventricular_run",
    "bradycardia",
    "tachycardia",
    "ventricular_couplet",
    "ventricular_bigeminy",
    "ventricular_trigeminy",
    "unreadable",
]
EPISODE_KINDS: tuple[EpisodeKind, ...] = get_args(EpisodeKind)  # the most urgent first
EPISODE_TITLES: dict[EpisodeKind, str] = {
    kind: kind.replace("_", " ").capitalize() for kind in EPISODE_KINDS
} | {"ventricular_fibrillation": "Ventricular fibrillation or flutter"}

EpisodeSpan = tuple[EpisodeKind, int, int]  # the kind, the first sample and the last sample
