import random

import numpy as np
import pytest

from app.errors import EchobenchError
from app.storage.readers.isolated import client
from tests.app.storage import specimens as made
from tests.app.storage.damage import every_kind, read_or_refuse, spoil


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
def test_spoilt_files_are_read_or_refused_in_our_own_words(tmp_path):
    path, outcomes = tmp_path / "spoilt", set()
    for kind, content in every_kind(tmp_path).items():
        for seed in range(12):
            print(kind, seed)
            seeded = random.Random(f"{kind} {seed}")
            path.write_bytes(spoil(content, seeded))
            outcome = read_or_refuse(path, seeded)
            if isinstance(outcome, EchobenchError):
                assert str(path) in str(outcome)
                assert str(outcome).endswith(".")
            else:
                assert all(np.isfinite(scan.rf).all() and scan.rf.size for scan in outcome)
            outcomes.add(type(outcome))
    assert {list, EchobenchError} <= outcomes


def test_a_file_that_crashes_its_library_costs_one_error(opened):
    content = bytearray(made.mat5(rf=made.RF))
    # The type of the samples, which scipy uses as an index without checking it.
    content[176:178] = b"\xff\xff"
    with pytest.raises(EchobenchError, match="damaged"):
        opened(bytes(content))
    assert opened(made.mat5()).info.lines == 3


def test_a_read_that_outlasts_its_deadline_is_ended(opened, monkeypatch):
    many = made.hdf5({f"shot {number}": [1.0, 2.0] for number in range(1000)})
    with monkeypatch.context() as patch:
        patch.setattr(client, "PATIENCE", 1e-3)
        patch.setattr(client, "_SLOWEST_DISK", 1e15)
        with pytest.raises(EchobenchError, match="did not finish"):
            opened(many)
    assert opened(made.hdf5()).info.lines == 3
