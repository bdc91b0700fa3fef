"""Every action with its text, shortcut and icon, and its place in the menus and the toolbar."""

import sys
from dataclasses import dataclass, replace
from functools import partial

from vcg_app.registry import FEATURES, STYLE_TAB, tab_groups
from vcg_app.state.takes import TAKE_TITLES
from vcg_core.model.beats import KINDS
from vcg_core.model.episodes import EPISODE_TITLES
from vcg_core.model.processing import TRANSFORM_TITLES, Origin


@dataclass(frozen=True)
class Spec:
    """How an action looks; `short` is its text on a button."""

    text: str
    tip: str
    keys: str = ""  # alternatives are separated by "; "
    icon: str = ""
    short: str = ""
    checkable: bool = False
    needs_document: bool = True
    tab: str | None = None  # it is enabled only while this feature's tab is open


_always = partial(Spec, needs_document=False)  # enabled even while no recording is open
_in_rhythm = partial(Spec, tab="rhythm")

WAVES = {"p": "P", "qrs": "QRS", "t": "T", "qrst": "QRST", "beat": "Beat"}
VIEWS = {
    "frontal": ("Frontal", "Frontal", "Look from the front"),
    "horizontal": ("Horizontal", "Horizontal", "Look from above"),
    "left-sagittal": ("Left sagittal", "Left", "Look from the left (left sagittal)"),
    "right-sagittal": ("Right sagittal", "Right", "Look from the right (right sagittal)"),
    "loop": ("Loop plane", "Loop plane", "Face the plane of the window's loop"),
}
SHOWN = {"both": "Both views", "beat": "Whole beat alone", "window": "Window alone"}
ORIGINS: dict[Origin, str] = {
    "flat": "Isoelectric line: the recording's flat stretches",
    "pq": "PQ segment: just before each QRS",
}

# macOS keeps Cmd+M for minimising and F11 for showing the desktop. To Qt, "Ctrl" is Cmd there.
_MACOS_KEYS = {"film": "Ctrl+Shift+E", "full-screen": "Ctrl+Meta+F"}

_ACTIONS = {
    "open": _always("&Open…", "Open a recording or a workspace", "Ctrl+O", "open"),
    "open-folder": _always("Open &folder…", "List a folder's recordings", "Ctrl+Shift+O", "folder"),
    "example": _always("Open the synthetic &example", "Open the built-in synthetic recording"),
    "physionet": _always("Open from Physio&Net…", "Download a PTB or PTB-XL record"),
    "compare": Spec(
        "Com&pare with…", "Choose another recording of this patient", short="Compare with…"
    ),
    "report": Spec(
        "Repor&t…", "Write a PDF with findings, loops and leads", "Ctrl+P", short="Report…"
    ),
    "print-leads": Spec("Print the leads…", "Print the 12-lead view at true scale", short="Print…"),
    "export-leads": Spec(
        "Export the leads…", "Save the 12-lead view as a PDF at true scale", short="PDF…"
    ),
    "convert": Spec("Export &recording…", "Write WFDB, EDF, CSV or a beat array"),
    "reimport": Spec("Rate, unit and leads…", "Read this file again with other answers"),
    "go-on": Spec(
        "Work through the rest", "Go on with a long recording after a cancel", short="Go on"
    ),
    "find": _always("Find in the folder", "Type a part of a recording's name", "Ctrl+F"),
    "previous": _always("Previous recording", "Previous recording", "PgUp", "previous"),
    "next": _always("Next recording", "Next recording", "PgDown", "next"),
    "save": Spec("&Save workspace", "Save selection, style and animations", "Ctrl+S", "save"),
    "save-as": Spec("Save workspace &as…", "Save under another name", "Ctrl+Shift+S"),
    "still": Spec(
        "Export &picture…",
        "Export what is shown, as a picture or a web page",
        "Ctrl+E",
        "picture",
        "Picture",
    ),
    "film": Spec("Export fil&m…", "Export MP4, GIF, WebM or frames", "Ctrl+M", "film", "Film"),
    "quit": _always("&Quit", "Close the window", "Ctrl+Q"),
    "undo": Spec("&Undo", "Undo", "Ctrl+Z", "undo"),
    "redo": Spec("&Redo", "Redo", "Ctrl+Shift+Z; Ctrl+Y", "redo"),
    "copy": Spec("&Copy picture", "Copy the picture to the clipboard", "Ctrl+Shift+C"),
    "all": Spec("Select &all beats", "Select all beats", "Ctrl+A", short="All"),
    "none": Spec("Select &none", "Select no beat", "Ctrl+Shift+A", short="None"),
    "invert": Spec("&Invert selection", "Select the other beats", "Ctrl+I", short="Invert"),
    "dominant": Spec("&Dominant beats", "Select the beats of the median, and the median", "Ctrl+D"),
    **{
        f"window-{wave}": Spec(
            "Whole beat" if wave == "beat" else title,
            "Put the window on the " + ("whole beat" if wave == "beat" else f"median {title}"),
            f"Ctrl+{at}",
            short=title,
            checkable=True,
        )
        for at, (wave, title) in enumerate(WAVES.items(), start=1)
    },
    "add-beat": Spec("Add a beat…", "Add a beat at a typed time"),
    "move-beat": Spec("Move the selected beat…", "Put its R peak at a typed time"),
    "place-marker": Spec("Place a marker…", "Put a wave's bound at a typed time"),
    "exchange-electrodes": Spec("Exchange electrodes…", "Undo an exchange of two electrodes"),
    "delete-beats": Spec("Delete the selected beats", "Delete the selected beats", short="Delete"),
    **{
        f"relabel-{kind}": Spec(kind.capitalize(), f"Label the selected beats {kind}")
        for kind in KINDS
    },
    "keep-shape": Spec(
        "Keep the selected shape as dominant",
        "Make the median from beats like the first selected one",
        short="Make dominant",
    ),
    "next-episode": _in_rhythm("Next episode", "Go to the next episode", "N", "next"),
    "previous-episode": _in_rhythm(
        "Previous episode", "Go to the previous episode", "Shift+N", "previous"
    ),
    "reject-episode": _in_rhythm(
        "Reject the episode", "Take the episode out of the summary", "X", short="Reject"
    ),
    **{
        f"episode-{kind}": _in_rhythm(title, f"Call the episode {title.lower()}")
        for kind, title in EPISODE_TITLES.items()
    },
    "add-episode": _in_rhythm("Add an episode…", "Add one that was missed", "A", short="Add…"),
    "mark-strip": _in_rhythm(
        "Mark the strip for the report", "Print this strip in the report, or not", "B", short="Mark"
    ),
    "beats-before": _in_rhythm(
        "Select the beats before the episode",
        "Draw the beats just before the episode against the usual loop",
        short="Beats before",
    ),
    "discard-corrections": Spec("Discard all corrections", "Go back to what was found"),
    "markers": Spec(
        "Wave markers",
        "Show the markers; drag their flags to correct them",
        "M",
        "markers",
        checkable=True,
    ),
    "person": Spec("Age, sex and &BMI…", "Type age, sex and BMI", icon="edit"),
    **{
        f"view-{name}": Spec(text, tip, str(at), short=short, checkable=name != "loop")
        for at, (name, (text, short, tip)) in enumerate(VIEWS.items(), start=1)
    },
    "view-3d": Spec("Reset view", "Reset turn, pan and zoom", "0", "reset", "Reset"),
    "flat-panels": Spec(
        "Three planes",
        "Show the frontal, horizontal and sagittal planes",
        "P",
        "panels",
        "Planes",
        True,
    ),
    **{f"show-{name}": Spec(text, text, checkable=True) for name, text in SHOWN.items()},
    "pin": Spec(
        "Pin this loop",
        "Keep this loop in view while other recordings are opened",
        "G",
        short="Pin",
    ),
    "side-by-side": Spec(
        "Pinned loops side by side",
        "Give each pinned loop a panel of its own, on the same scale",
        "Shift+G",
        short="Side by side",
        checkable=True,
    ),
    "zoom-in": Spec("Zoom in", "Zoom in", "+; ="),
    "zoom-out": Spec("Zoom out", "Zoom out", "-"),
    "link": Spec("Link rotation", "Turn both views together", "K", "link", checkable=True),
    "fixed-scale": Spec(
        "Fixed scale", "Hold the scale across windows, beats and files", "F", "lock", checkable=True
    ),
    "widen-scale": Spec("Widen the fixed scale", "Make it hold these loops too", "Shift+F"),
    "paper": Spec("12-lead view", "All leads on ECG paper", "L", "leads", "12 leads", True),
    "calipers": Spec(
        "Calipers", "Drag on a time plot to measure", "C", "calipers", "Calipers", True
    ),
    "stack": Spec("Stack the traces", "Draw the traces apart", "S", "stack", checkable=True),
    "from-qrs-onset": Spec(
        "Time from QRS onset", "Count the beat's times from QRS onset", "Q", checkable=True
    ),
    "hide-identity": _always("Hide identity", "Hide the identity", "H", "hide", checkable=True),
    "theme": _always("Light theme", "Switch between dark and light", "T", "theme", checkable=True),
    "full-screen": _always(
        "Full screen", "Show the 3D views alone", "F11", "full-screen", checkable=True
    ),
    "reset-layout": _always("Reset layout", "Put every panel back"),
    "play": Spec("Play or pause", "Play or pause", "Space", "play"),
    "step-back": Spec("Step back", "One sample back", ",", "step-back"),
    "step-forward": Spec("Step forward", "One sample forward", ".", "step-forward"),
    "repeat": Spec("Repeat", "Play over and over", icon="repeat", checkable=True),
    **{
        f"record-{kind}": Spec(
            title, f"Keep an animation: {title.lower()}", "R" if kind == "live" else ""
        )
        for kind, title in TAKE_TITLES.items()
    },
    "play-take": Spec("Play animation", "Play the animation that is marked in the list"),
    "delete-take": Spec("Delete animation", "Delete the animation that is marked in the list"),
    "xyz-auto": Spec(
        "Recorded, or else Kors", "Use recorded X, Y, Z if there are any", checkable=True
    ),
    **{
        f"xyz-{name}": Spec(title[0].upper() + title[1:], f"Derive by {title}", checkable=True)
        for name, title in TRANSFORM_TITLES.items()
    },
    "xyz-assigned": Spec(
        "Assign three leads…", "Let three leads stand for X, Y, Z", checkable=True
    ),
    **{f"origin-{name}": Spec(text, text, checkable=True) for name, text in ORIGINS.items()},
    "cohort": _always(
        "&Cohort",
        "Measure a whole folder, in a table in place of the 3D views",
        "Ctrl+T",
        "table",
        "Cohort",
        checkable=True,
    ),
    "run": Spec("&Run the open tab", "Work out what the open tab lacks", "Ctrl+R"),
    "all-columns": Spec(
        "All analyses in the beat table", "Keep every analysis's columns", checkable=True
    ),
    "copy-table": Spec("Copy table", "Copy the tab's table", short="Copy"),
    "export-table": Spec("Export table…", "Save the tab's table as CSV", short="Export…"),
    "copy-command": Spec(
        "Copy command", "Copy the command that gives these numbers", short="Command"
    ),
    "manual": _always("&Manual", "Open the manual at this tab's page", "F1"),
    "shortcuts": _always("&Keys and mouse", "List the shortcuts", "Ctrl+/"),
    "about": _always("&About VCG Workbench", "Version and purpose"),
}

# A name is an action, "-" a separator, "@name" a menu that the window fills, a pair a submenu,
# and "tabs" the actions that open the tabs.
MenuEntry = str | tuple[str, tuple["MenuEntry", ...]]
_MENUS: dict[str, tuple[MenuEntry, ...]] = {
    "&File": (
        *("open", "open-folder", "@recent", "physionet", "example", "reimport", "go-on"),
        *("compare", "-", "previous", "next", "find", "-"),
        *("save", "save-as", "-", "report", "print-leads", "export-leads"),
        *("still", "film", "convert", "-", "quit"),
    ),
    "&Edit": (
        *("undo", "redo", "-", "copy", "-", "all", "none", "invert", "dominant", "@kinds", "-"),
        ("Time &window", tuple(f"window-{wave}" for wave in WAVES)),
        "-",
        ("Relabel the selected beats", tuple(f"relabel-{kind}" for kind in KINDS)),
        *("add-beat", "move-beat", "delete-beats", "keep-shape", "place-marker"),
        *("exchange-electrodes", "discard-corrections", "-", "person"),
    ),
    "&View": (
        *(f"view-{name}" for name in VIEWS),
        *("view-3d", "flat-panels"),
        ("3D views", tuple(f"show-{name}" for name in SHOWN)),
        *("-", "pin", "side-by-side"),
        *("-", "zoom-in", "zoom-out", "fixed-scale", "widen-scale", "link"),
        *("-", "paper", "calipers", "stack", "markers", "from-qrs-onset"),
        *("-", "hide-identity", "theme", "full-screen", "@docks", "reset-layout"),
    ),
    "&Play": (
        *("play", "step-back", "step-forward", "repeat", "-"),
        ("&Record an animation", tuple(f"record-{kind}" for kind in TAKE_TITLES)),
        *("play-take", "delete-take"),
    ),
    "&Analysis": (
        *("tabs", "-"),
        (
            "&Episodes",
            (
                *("next-episode", "previous-episode", "beats-before", "mark-strip", "-"),
                *("add-episode", "reject-episode"),
                ("Relabel the episode", tuple(f"episode-{kind}" for kind in EPISODE_TITLES)),
            ),
        ),
        *("cohort", "-", "run", "all-columns", "copy-table", "export-table", "copy-command", "-"),
        (
            "Source of &X, Y, Z",
            ("xyz-auto", *(f"xyz-{n}" for n in TRANSFORM_TITLES), "xyz-assigned"),
        ),
        ("Zer&o level", tuple(f"origin-{name}" for name in ORIGINS)),
    ),
    "&Help": ("manual", "shortcuts", "about"),
}
TOOLBAR = (
    *("open", "open-folder", "previous", "next", "save", "-", "undo", "redo", "-"),
    *(f"view-{name}" for name in VIEWS),
    *("view-3d", "flat-panels", "-", "paper", "calipers", "cohort", "-", "still", "film", "-"),
    *("theme", "full-screen"),
)


def tab_actions() -> dict[str, str | None]:
    """Return the name of each tab's action, with the feature that it opens."""
    return {"tab-style": None, **{f"tab-{name}": name for name in FEATURES}}


def action_specs() -> dict[str, Spec]:
    """Return every action by its name, including one for each registered feature."""
    specs = dict(_ACTIONS)
    if sys.platform == "darwin":
        specs |= {name: replace(specs[name], keys=keys) for name, keys in _MACOS_KEYS.items()}
    for action, name in tab_actions().items():
        entry = FEATURES[name] if name else STYLE_TAB
        title = entry.menu_title or entry.title
        specs[action] = Spec(title, f"{title}: {entry.summary}", entry.keys, checkable=True)
    return specs


def menu_entries() -> dict[str, list[MenuEntry]]:
    """Return the entries of each menu, by its title."""
    return {
        title: [entry for one in entries for entry in (_tab_entries() if one == "tabs" else [one])]
        for title, entries in _MENUS.items()
    }


def _tab_entries() -> list[MenuEntry]:
    """List the tabs for reading, and then each other group as a submenu."""
    action_of = {name: action for action, name in tab_actions().items()}
    (_, reading), *others = (
        (group, tuple(action_of[name] for name in names)) for group, names in tab_groups().items()
    )
    return [*reading, "-", *others]
