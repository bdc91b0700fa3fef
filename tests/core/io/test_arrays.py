import pickle

import numpy as np
import pytest

from core.io import made_files as made
from vcg_core.model.errors import MissingRateError, ReadError

MATLAB = {"v5": made.matlab, "v7.3": made.matlab_73}
XYZ = ("X", "Y", "Z")


@pytest.mark.parametrize("version", MATLAB)
@pytest.mark.parametrize("count", [1, 3])
def test_a_beat_array_lies_end_to_end_with_its_classes(version, count, read_content):
    xyz_uv = made.signal_uv(XYZ, 1500 * count).reshape(count, 1500, 3).astype(float)
    labels = ["normal", "ventricular", "normal"][:count]
    classes = np.array(labels, dtype=object) if version == "v5" else labels
    recording = read_content(MATLAB[version]({"XYZ": xyz_uv, "beat_class": classes}))
    made.assert_holds(recording, XYZ, 1500 * count, fs_hz=1000)
    assert (recording.stored_beat_length, recording.assumed) == (1500, frozenset())
    assert recording.stored_classes.label == tuple(labels)
    assert (recording.stored_classes.sample // 1500).tolist() == list(range(count))
    assert made.warns(recording, "1000 Hz is assumed")
    assert made.warns(recording, "µV is assumed")


@pytest.mark.parametrize(
    ("name", "shape"), [("XYZ", (4, 1500, 2)), ("XYZ", (3, 1500, 4)), ("ecg", (40, 50))]
)
def test_an_array_of_the_wrong_shape_is_refused_with_its_shape(name, shape, read_content):
    with pytest.raises(ReadError, match=" × ".join(map(str, shape))):
        read_content(made.matlab({name: np.ones(shape)}), fs_hz=250)


def test_known_names_win_over_size_and_beats_are_not_leads(read_content):
    content = {"Beats_x": np.ones((900, 12)), "XYZ_O": made.signal_uv(XYZ), "Fs": 250}
    made.assert_holds(read_content(made.matlab(content | {"other": np.ones((900, 8))})), XYZ)
    content["ECG12Lead"] = made.signal_uv(made.TWELVE).T
    made.assert_holds(read_content(made.matlab(content)), made.TWELVE)


def test_the_largest_of_several_arrays_is_named(read_content):
    content = {"small": np.ones((50, 3)), "big": made.signal_uv(XYZ), "hz": 250}
    assert made.warns(read_content(made.matlab(content)), "the largest, big")


def test_leads_may_be_variables_of_their_own_beside_a_time_axis(read_content):
    content = dict(zip(made.THREE, made.signal_uv().T, strict=True)) | {"t": np.arange(300) / 250}
    made.assert_holds(read_content(made.matlab(content)))


def test_a_version_4_file_of_counts_is_flagged(read_content):
    content = made.matlab({"val": made.signal_uv(made.TWELVE).T.astype(np.int16)}, format="4")
    with pytest.raises(MissingRateError):
        read_content(content)
    recording = read_content(content, fs_hz=250)
    made.assert_holds(recording, made.TWELVE)
    assert made.warns(recording, "counts")


@pytest.mark.parametrize("turn", [np.asarray, np.transpose, np.asfortranarray, lambda a: a[None]])
def test_the_longer_axis_of_an_array_is_time(turn, read_content):
    array = turn(made.signal_uv(XYZ).astype(">f4"))
    made.assert_holds(read_content(made.npy(array), fs_hz=250), XYZ)


def test_an_array_that_ends_early_gives_its_whole_frames(read_content):
    recording = read_content(made.npy(made.signal_uv(XYZ).astype("i2"))[:-7], fs_hz=250)
    made.assert_holds(recording, XYZ, 298)
    assert made.warns(recording, "truncated")
    with pytest.raises(ReadError, match="truncated"):
        read_content(made.npy(made.signal_uv(XYZ).T.copy())[:-7], fs_hz=250)


def test_nothing_is_unpickled(read_content, monkeypatch):
    objects = np.array([{"a": 1}], dtype=object)
    alone, beside = made.npy(objects), made.npz(made.variables() | {"meta": objects})
    for name in ("load", "loads"):
        monkeypatch.setattr(pickle, name, lambda *_, **__: pytest.fail("unpickled"))
    with pytest.raises(ReadError, match="pickled"):
        read_content(alone)
    assert made.warns(read_content(beside), "pickled")


def test_hdf5_links_to_other_files_are_not_followed(read_content, tmp_path):
    import h5py

    other = tmp_path / "other.h5"
    with h5py.File(other, "w") as file:
        file["data"] = made.signal_uv(XYZ)

    def link(file):
        file["ecg"] = h5py.ExternalLink(str(other), "data")

    def store_outside(file):
        file.create_dataset("ecg", (3, 300), "i2", external=[(str(other), 0, 1800)])

    for change, cause in ((link, "no samples"), (store_outside, "other files")):
        with pytest.raises(ReadError, match=cause):
            read_content(made.matlab_73({"fs": 250.0}, change))
