import json

import numpy as np
import pytest

from vcg_app.cli.main import main
from vcg_core.beats.synthetic import example


@pytest.mark.parametrize("verb", ["info", "beats", "measure"])
def test_counts_with_a_gain_give_the_same_result_as_millivolts(verb, tmp_path, capsys):
    counts = np.rint(example(5, fs_hz=500).samples_mv[:, -3:] * 256)
    path = tmp_path / "ecg.csv"

    def result(title, values, *options):
        np.savetxt(path, values, "%.8f", ",", header=f"fs: 500\n{title}\nX,Y,Z", comments="")
        main([verb, str(path), "--json", *options])
        return json.loads(capsys.readouterr().out)

    assert "--gain" in result("Range: 5 mV", counts)["error"]
    found = result("Range: 5 mV", counts, "--gain", "256")
    assert "error" not in found
    assert found == result("Unit: mV", counts / 256)
