import pytest

import vcg_core as vcg


@pytest.fixture(scope="session")
def recording():
    subject = vcg.Subject(identifier="MRN-4711", recorded_on="2031-05-17", age_years=61)
    return vcg.example(10, fs_hz=250).changed(subject=subject)


@pytest.fixture(scope="session")
def beats(recording):
    return vcg.find_beats(recording)
