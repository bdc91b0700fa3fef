"""What `pin.py` stores and calls. Add each new field, model and verb here before a release."""

from dataclasses import asdict

STORED_LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6", "X", "Y", "Z")
STORED_RATE_HZ = 250

# The file name of each model, and the call that trains it.
MODELS = {
    "anomalies-many": "anomalies ten.hea --self 1-5 --lead X,Y,Z --window qrs --tolerance 30 -o",
    "anomalies-one-beat": "anomalies ten.hea --self 2 --lead II --receptors 20 --seed 1 -o",
    "hf-better": "hf train labelled --healthy control --prior 60 --fragments 2 --features all -o",
    "hf-paper": "hf train labelled/table.csv --method paper --rate 500 -o",
    "patterns-kmeans": "patterns ten.hea --clusters 4 --save-model",
    "patterns-kohonen": "patterns ten.hea --clusters 3 --method kohonen --thesis-band --lead II "
    "--columns X0,Y0 --save-model",
    "waves-adam": "waves train ten.hea --delineation --lead II -o",
    "waves-momentum": "waves train ten.hea --delineation --lead V5 --networks 2 --inputs 20 "
    "--solver momentum --shortest 60 --longest 240 --seed 1 -o",
}
# For each kind of model: the call that applies it, and the keys that hold its answer.
ANSWERS = {
    "anomalies": ("anomalies later.hea", "method leads n_abnormal abnormal score"),
    "hf": ("hf classify labelled/MI/M0/ecg.hea", "label mean leads accuracy"),
    "patterns": ("patterns later.hea", "clusters cluster_sizes unusual score"),
    "waves": ("waves detect later.hea", "lead sensitivity qrs p_t"),
}

SUB_VERBS = {
    "analyze": ("plane", "hea", "surface", "peaks", "dtw"),
    "hf": ("train", "evaluate", "classify", "features"),
    "waves": ("train", "detect"),
}
# Calls whose JSON keys are pinned, each with the tables that it writes.
CALLS = {
    "example -o example.csv --seconds 4": ["example.csv"],
    "info ten.hea": [],
    "info absent.hea": [],
    "convert ten.hea -o converted.csv": ["converted.csv"],
    "convert ten.hea -o array.mat --transform kors": [],
    "beats ten.hea --origin pq --no-corrections": [],
    "beats ten.hea --shapes --axes V6,II,V2": [],
    "measure ten.hea": [],
    "measure ten.hea --all -o table.csv --jobs 1": ["table.csv", "table.columns.csv"],
    "measure ecg.hea --transform dower --corrections corrections -o table.xlsx": ["table.xlsx"],
    "compare ten.hea later.hea --all": [],
    "analyze plane ten.hea --beats 2,3 --window qrs": [],
    "analyze hea ten.hea --beats median": [],
    "analyze hea ten.hea --beats 2 --span 20 --step 2": [],
    "analyze surface ten.hea": [],
    "analyze surface ten.hea --frame principal": [],
    "analyze peaks ten.hea": [],
    "analyze peaks ten.hea --signal x --count 2 --distance 30 --smooth 4 --minima": [],
    "analyze dtw ten.hea --beats 2,3": [],
    "analyze dtw ten.hea --signal magnitude --band 20 --standardise": [],
    "analyze dtw ten.hea --all-pairs": [],
    "features ten.hea -o samples.csv --beats 2,3 --lead II --thesis-band": ["samples.csv"],
    "patterns ecg.hea --beats 2-5 --clusters 2 --split rows --seed 1 --cross-validate "
    "--sequences --save-model patterns.json": [],
    "patterns ten.hea --model patterns-kmeans.json --sequences": [],
    "anomalies ten.hea": [],
    "anomalies ten.hea --self 2 --lead II --window qrs --tolerance 30 --receptors 20 --seed 1 "
    "-o self.json": [],
    "waves train ecg.hea --delineation --lead II --networks 2 --inputs 20 --solver adam "
    "--shortest 60 --longest 240 --seed 1 -o waves.json": [],
    "waves detect ecg.hea --model waves-adam.json --lead II --sensitivity 20": [],
    "hf train labelled -o hf.json --method paper --features paper --healthy control --prior 60 "
    "--fragments 1 --rate 500": [],
    "hf evaluate labelled/table.csv --fragments 1": [],
    "hf classify labelled/MI/M0/ecg.hea --model hf-better.json": [],
    "hf features ten.hea --lead V2 --fragment 1 --rate 500": [],
    "snapshot ten.hea -o loops.png --size 480x320 --view planes --show beat --theme light": [],
    "snapshot ten.hea -o loops.svg --analysis dtw --figure cost --beats 2,3 --no-time-plot": [],
    "animate ten.hea -o loops.gif --size 320x180 --seconds 0.2 --fps 10 --orbit": [],
    "animate full.vcgw -o take.gif --size 320x180 --fps 2 --take live": [],
    "report ten.hea -o report.pdf --identity": [],
}

SETTINGS = {
    "version": 1,
    "theme": "light",
    "hide_identity": True,
    "recent": ["/study/ecg.hea", "/study/full.vcgw"],
    "geometry": "AAE=",
    "docks": "AAI=",
    "split_px": [300, 200, 100],
    "left_open": "/study/full.vcgw",
}
CORRECTIONS = {
    "deleted": (1255, 2350),
    "added": (1257,),
    "kinds": ((582, "other"), (800, "supraventricular")),
    "dominant_like": 368,
    "markers": ((None, "t_off", 820.0), (None, "p_on", None), (368, "qrs_on", 452.0)),
    "origin": "pq",
}
# A figure of each tab, other than its first where it has several.
FIGURES = {
    "measures": "late",
    "plane": "face",
    "hea": "sphere",
    "surface": "covariance",
    "peaks": "cloud",
    "dtw": "cost",
    "compare": "vectors",
    "shapes": "gallery",
    "patterns": "trend",
    "waves": "votes",
    "anomalies": "space",
    "hf": "groups",
}
TABS = (*FIGURES, "filter")


def workspace(folder, checksum, marks):
    """Return the stored form of a workspace in which no field has its default."""
    source = {
        "path": f"{folder}/ecg.hea",
        "checksum": checksum,
        "fs_hz": STORED_RATE_HZ,
        "unit": "mV",
        "leads": STORED_LEADS,
    }
    selection = {"beats": ["median", "mean", 2, 5], "window": {"start_ms": 440, "end_ms": 580}}
    cameras = [
        {"turn_deg": 10, "tilt_deg": 20, "pan_x": 0.1, "pan_y": -0.1},
        {"turn_deg": -80, "tilt_deg": -5, "pan_x": -0.2, "pan_y": 0.2},
    ]
    style = {
        "line": "dashed",
        "width_px": 3,
        "marker": "ring",
        "marker_px": 7,
        "opacity": 0.8,
        "color_by": "speed",
        "arrows": False,
        "dot_step_ms": 10,
        "name_peaks": False,
        "magnify_p_t": 2,
        "shadows": False,
        "flat_panels": True,
    }
    poses = [
        {"time_s": 0, "cameras": cameras, "zoom": 1.5, "cursor_ms": 500},
        {"time_s": 1, "cameras": cameras[::-1], "zoom": 2, "cursor_ms": None},
    ]
    return {
        "source": source,
        "processing": {"transform": "dower", "axes": ["V6", "II", "V2"], "origin": "pq"},
        "corrections": CORRECTIONS,
        "marks": [asdict(mark) for mark in marks],
        "selection": selection,
        "cursor_ms": 500,
        "viewing": {
            "cameras": cameras,
            "linked": False,
            "zoom": 1.5,
            "fixed_boxes": [{"low_mv": [-1, -1, -2], "high_mv": [2, 1.5, 1]}] * 2,
            "shown": "window",
        },
        "styles": [style, style | {"line": "dash-dot", "marker": "diamond", "name_peaks": True}],
        "beat_colors": [[5, "#aa00ff"], ["median", "#00aa55"]],
        "theme": "light",
        "plots": {
            "hidden_traces": ["Y", "|V|"],
            "stacked": True,
            "markers": True,
            "bounds": {"start_ms": 200, "end_ms": 1000},
            "strip_lead": "V2",
            "paper_mm_per_s": 50,
            "paper_mm_per_mv": 20,
        },
        "takes": [
            {"name": kind, "kind": kind, "seconds": 1, "selection": selection, "poses": own}
            for kind, own in (("live", poses), ("draw-orbit", poses[:1]))
        ],
        "person": {"age_years": 55, "sex": "female", "bmi": 26.5},
        "hide_identity": True,
        "display_filter": {
            "highpass_hz": 0.5,
            "lowpass_hz": 40,
            "notch_hz": 50,
            "canceller": "rls",
            "reference": "V1",
            "mains_hz": 60,
            "memory_s": 2,
            "taps": 3,
        },
        "compared": source,
        "analysing": {
            "active": "hea",
            "figures": FIGURES,
            "all_columns": True,
            "pointed": "qt_int",
            "enlarged": {"dtw": True, "patterns": False},
        },
        "parameters": _parameters(folder),
    }


def _parameters(folder):
    return {
        "plane": {},
        "hea": {"span_ms": 31.0, "step_ms": 8.0},
        "surface": {"frame": "principal"},
        "peaks": {"signal": "x", "count": 2, "distance_ms": 30.0, "smooth_ms": 4.0, "minima": True},
        "dtw": {"signal": "magnitude", "band_ms": 20.0, "standardise": True},
        "shapes": {},
        "patterns": {
            "clusters": 3,
            "method": "kohonen",
            "split": "rows",
            "seed": 1,
            "columns": "X0,Y0",
            "leads": "II",
            "beats": "2-5",
            "thesis_band": True,
            "others": f"{folder}/ten.hea\n{folder}/later.hea",
            "model": f"{folder}/patterns-kmeans.json",
        },
        "waves": {
            "networks": 2,
            "inputs": 20,
            "solver": "momentum",
            "shortest_ms": 60.0,
            "longest_ms": 240.0,
            "seed": 1,
            "lead": "II",
            "model": f"{folder}/waves-adam.json",
            "sensitivity": 20,
        },
        "anomalies": {
            "self_beats": "2",
            "leads": "II",
            "window": "qrs",
            "tolerance_percent": 30,
            "receptors": 20,
            "seed": 1,
        },
        "hf": {"lead": "V2", "fragment": 2, "model": f"{folder}/hf-paper.json"},
    }
