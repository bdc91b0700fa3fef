"""Keeps what was found in long recordings, so that they open again without that work.

Each recording has a folder, named by a hash of its content, its options and this program's code.
So a stale entry is never found. Every file is checked as it is loaded, and one that fails is made
again. No failure to read or write the cache is an error.
"""

import hashlib
import math
import os
import shutil
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from vcg_core.analyses.rhythm.evidence import KNOWN_EVIDENCE, Evidence, gather_evidence
from vcg_core.beats.finding import find_beats
from vcg_core.io.stored.packing import Arrays, pack, unpack
from vcg_core.io.stored.scratch_folders import scratch_folder
from vcg_core.model.beats import Beats
from vcg_core.model.errors import CancelledError
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress, stage
from vcg_core.model.recording import Recording
from vcg_core.model.scratch import ScratchSamples
from vcg_core.model.version import code_version
from vcg_core.preprocessing.mixing import MixedLeads
from vcg_core.preprocessing.overview import Overview, overview

SIZE_VARIABLE = "VCG_CACHE_GB"

_VERSION = 1
_DEFAULT_GB = 5.0
_MAX_DISK_SHARE = 0.5  # of the room that is free or already the cache's
_SAMPLES = "samples.f32"
_BLOCK_BYTES = 1 << 20
_NAME_LENGTH = 40

_Value = TypeVar("_Value")
_ENTRIES: WeakKeyDictionary[Recording, Path] = WeakKeyDictionary()  # by `Beats.signals`


@dataclass(frozen=True)
class Cache:
    """A folder of entries, of which the least recently used are removed to keep it in bounds."""

    folder: Path

    def find_beats(
        self,
        recording: Recording,
        processing: Processing,
        identity: Callable[[], object],
        progress: Progress | None = None,
    ) -> Beats:
        """Return what `find_beats` does, from the cache if the recording is long and is there.

        `identity` gives all that decides the samples: the file's checksum, and how it was read.
        """
        if not recording.is_long or not _max_bytes():
            return find_beats(recording, processing, progress)
        progress = progress or Progress()
        shape = recording.n_samples, recording.fs_hz, recording.leads
        key = ascii((_VERSION, code_version(), identity(), shape, processing))
        entry = self.folder / hashlib.sha256(key.encode()).hexdigest()[:_NAME_LENGTH]
        beats = None
        with _optional():
            beats = _load_beats(entry, recording, progress)
        if beats is None:
            beats = find_beats(recording, processing, stage(progress, 0, 0.97))
            with _optional():
                self._save_beats(entry, beats, stage(progress, 0.97, 1))
        _ENTRIES[beats.signals] = entry
        progress.report(1.0)
        return beats

    def _save_beats(self, entry: Path, beats: Beats, progress: Progress) -> None:
        mixed = beats.signals.samples
        if not (isinstance(mixed, MixedLeads) and isinstance(mixed.source, ScratchSamples)):
            return  # strips between long pauses, which are quick to analyse
        arrays = pack(beats, leave_out="signals") | {
            "leads": np.array(beats.signals.leads),
            "weights": mixed.weights,
            "level_mv": mixed.level_mv,
            "unshifted": mixed.unshifted,
        }
        self.folder.mkdir(0o700, parents=True, exist_ok=True)
        shutil.rmtree(entry, ignore_errors=True)
        size = mixed.source.n_bytes + sum(array.nbytes for array in arrays.values())
        if not self._make_room(size + size // 10):  # the overview and the rhythm come later
            return
        with scratch_folder(self.folder) as scratch:
            crc = 0
            with (scratch / _SAMPLES).open("wb") as file:
                for block in mixed.source.blocks(_BLOCK_BYTES):
                    file.write(block)
                    crc = zlib.crc32(block, crc)
                    progress.report(file.tell() / size)
            progress.report(1.0)
            _write(scratch / "beats.npz", entry.name, arrays | {"crc": np.array(crc)})
            scratch.rename(entry)

    def _make_room(self, needed: int) -> bool:
        """Remove the least recently used entries until `needed` bytes fit; say whether they do."""
        sizes = {}
        for entry in self.folder.glob("[0-9a-f]" * _NAME_LENGTH):
            with suppress(OSError):  # another program may be removing it
                size = sum(file.stat().st_size for file in entry.iterdir() if file.is_file())
                sizes[entry.stat().st_mtime_ns, entry] = size
        room = _MAX_DISK_SHARE * (shutil.disk_usage(self.folder).free + sum(sizes.values()))
        limit = min(_max_bytes(), room)
        fits = needed <= limit
        for used_at, entry in sorted(sizes):
            if sum(sizes.values()) + needed * fits > limit:
                shutil.rmtree(entry, ignore_errors=True)
                if not entry.exists():  # Windows keeps a file that is open
                    del sizes[used_at, entry]
        return sum(sizes.values()) + needed <= limit


def cached_overview(signals: Recording, progress: Progress) -> Overview:
    """Return the `overview` of `Beats.signals`, which is kept with beats from a `Cache`."""

    def packed(made: Overview) -> Arrays:
        arrays: Arrays = {"leads": np.array(made.leads)}
        return arrays | {str(size): np.array(extremes) for size, *extremes in made.levels}

    def unpacked(arrays: Arrays) -> Overview:
        leads = tuple(arrays.pop("leads").tolist())
        levels = tuple((int(size), low, high) for size, (low, high) in arrays.items())
        return Overview(signals, leads, levels)

    return _part(signals, "overview", "", lambda: overview(signals, progress), packed, unpacked)


def cache_rhythm(recording: Recording, beats: Beats, progress: Progress) -> None:
    """For beats from a `Cache`, load or keep what `rhythm.run` reads from the signal."""
    if beats.signals not in _ENTRIES or beats in KNOWN_EVIDENCE:
        return
    digest = hashlib.sha256()  # only the latest corrections of the beats are kept
    for array in (beats.sample, beats.kind, beats.dominant, beats.markers):
        digest.update(array.tobytes())
    digest.update(beats.average.markers.tobytes() if beats.average else b"")
    KNOWN_EVIDENCE[beats] = _part(
        beats.signals,
        "rhythm",
        digest.hexdigest(),
        lambda: gather_evidence(recording, beats, progress),
        pack,
        lambda arrays: unpack(Evidence, arrays),
    )


def _part(
    signals: Recording,
    name: str,
    variant: str,
    make: Callable[[], _Value],
    packed: Callable[[_Value], Arrays],
    unpacked: Callable[[Arrays], _Value],
) -> _Value:
    if (entry := _ENTRIES.get(signals)) is None:
        return make()
    path, key = entry / f"{name}.npz", entry.name + variant
    with _optional():
        return unpacked(_read(path, key))
    value = make()
    with _optional(), scratch_folder(entry) as scratch:
        _write(scratch / path.name, key, packed(value))
        (scratch / path.name).replace(path)
    return value


def _load_beats(entry: Path, recording: Recording, progress: Progress) -> Beats:
    arrays = _read(entry / "beats.npz", entry.name)
    stored = ScratchSamples(recording.n_samples, len(recording.leads), entry / _SAMPLES)
    crc = done = 0
    for block in stored.blocks(_BLOCK_BYTES):
        crc, done = zlib.crc32(block, crc), done + len(block)
        progress.report(min(done / stored.n_bytes, 1))
    if (crc, done) != (int(arrays["crc"]), stored.n_bytes):
        raise ValueError("the samples are damaged")
    mixed = MixedLeads(stored, arrays["weights"], arrays["level_mv"], arrays["unshifted"])
    signals = recording.changed(samples_mv=mixed, leads=tuple(arrays["leads"].tolist()))
    with suppress(OSError):
        os.utime(entry)
    return unpack(Beats, arrays, signals=signals)


def _write(path: Path, key: str, arrays: dict[str, Any]) -> None:
    np.savez(path, key=key, names=list(arrays), **arrays)


def _read(path: Path, key: str) -> Arrays:
    """Load a file that `_write` made for this key. The archive checks each array's CRC."""
    with path.open("rb") as file, np.load(file) as archive:
        if archive["key"] != key or archive.zip.testzip() is not None:
            raise ValueError("the file is damaged, or belongs elsewhere")
        return {name: archive[name] for name in archive["names"].tolist()}


@contextmanager
def _optional() -> Iterator[None]:
    """Carry on without the cache. A damaged archive can raise nearly any exception."""
    try:
        yield
    except CancelledError:
        raise
    except Exception:
        return


def _max_bytes() -> float:
    with suppress(ValueError):
        if not math.isnan(gigabytes := float(os.environ.get(SIZE_VARIABLE, _DEFAULT_GB))):
            return max(gigabytes, 0) * 1e9
    return _DEFAULT_GB * 1e9
