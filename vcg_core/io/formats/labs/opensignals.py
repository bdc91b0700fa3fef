"""Text files of PLUX OpenSignals, which records from BITalino and biosignalsplux devices."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vcg_core.io.assembly import faults, subjects, time_column
from vcg_core.io.assembly.source import Channel, Source
from vcg_core.io.formats import surface
from vcg_core.io.formats.labs import export

_KIND = "OpenSignals"
_SPAN_MV = 3.0  # of the ECG sensor: its nominal supply voltage over its nominal gain
_COUNTER_PERIOD = 16  # BITalino's counter has four bits, and longer ones wrap at a multiple
_NOMINAL_SCALE = (
    "The file holds counts, which are converted with the ECG sensor's nominal range of ±1.5 mV; "
    "amplitudes are not calibrated."
)


@dataclass(frozen=True)
class _Input:
    """One analogue input of a device."""

    column: int
    label: str
    sensor: str
    bits: int
    fs_hz: float | None
    is_converted: bool  # to the sensor's physical unit


def read(path: Path) -> Source:
    """Read the ECG sensors. Without one, read the inputs of unnamed sensors as counts."""
    heading, table = export.split_file(path, rb"EndOfHeader", _KIND)
    try:
        devices = _devices(heading)
        inputs, width = _inputs(devices)
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
        raise faults.damaged(_KIND, "its heading does not describe the channels") from error
    columns = export.columns(table, width, _KIND)
    started = re.findall(r"\d+", f"{devices[0].get('date')} {devices[0].get('time')}")[:6]
    subject = subjects.subject(recorded_on=subjects.iso_datetime(*started))
    source = Source(format=_KIND, subject=subject, warnings=table.warnings)

    leads = [each for each in inputs if each.sensor.startswith("ECG")]
    leads = leads or [each for each in inputs if each.sensor.startswith(("RAW", "CUSTOM"))]
    others = [f"{each.label} ({each.sensor})" for each in inputs if each not in leads]
    source.warnings += surface.left_out_warnings(others, len(leads))
    for each in leads:
        name, values = f"ECG {each.label}", columns[each.column]
        middle = 2.0 ** (each.bits - 1)
        if not each.sensor.startswith("ECG"):
            source.warnings.append(faults.NO_SCALE)
            channel = Channel(each.label, values, None, each.fs_hz, zero=middle, is_lead=False)
        elif each.is_converted:
            channel = Channel(name, values, "mV", each.fs_hz)
        elif (values % 1 > 0).any():
            raise faults.damaged(_KIND, "its counts are not whole numbers")
        else:
            source.warnings.append(_NOMINAL_SCALE)
            scale = _SPAN_MV / 2**each.bits
            channel = Channel(name, values, "mV", each.fs_hz, scale=scale, zero=middle)
        source.channels.append(channel)
    counter = np.nancumsum((np.diff(columns[0]) - 1) % _COUNTER_PERIOD + 1)
    if time_column.is_counter(counter):
        time_column.apply_time(source, counter, "")  # warns of samples lost on the radio link
    return source


def _devices(heading: list[str]) -> list[dict[str, Any]]:
    """Return each device's description, in the order of their columns."""
    text = "\n".join(heading)
    text = text[text.index("{") :]
    if text.startswith('{""'):  # a spreadsheet doubles the quotation marks
        text = text.replace('""', '"')
    try:
        described, _ = json.JSONDecoder().raw_decode(text)
    except RecursionError as error:
        raise ValueError("nested too deeply") from error
    return sorted(described.values(), key=lambda device: device.get("position", 0))


def _inputs(devices: list[dict[str, Any]]) -> tuple[list[_Input], int]:
    """Return the analogue inputs, which are each device's last columns, and the table's width."""
    inputs, width = [], 0
    for device in devices:
        sensors, names, bits = device["sensor"], device["column"], device["resolution"]
        rate = device.get("sampling rate")
        width += len(names)
        for back in range(-len(sensors), 0):
            n_bits = int(bits[back] if isinstance(bits, list) else bits)
            if not 0 < n_bits <= 32:
                raise ValueError("impossible resolution")
            labels = device.get("label", [])
            inputs.append(
                _Input(
                    column=width + back,
                    label=str((labels if len(labels) == len(sensors) else names)[back]),
                    sensor=sensors[back].upper(),
                    bits=n_bits,
                    fs_hz=None if rate is None else float(rate),
                    is_converted=bool(device.get("convertedValues")),
                )
            )
        if not isinstance(names, list) or len(names) < max(1, len(sensors)):
            raise ValueError("fewer columns than sensors")
    if not inputs:
        raise ValueError("no sensors")
    return inputs, width
