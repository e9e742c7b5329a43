"""`tomo`, `tomo-sim` and `tomo-sphere` in three dimensions."""

import numpy as np
import pytest

from app.figures import melamed
from reconstruction.tomography.grid import Grid
from reconstruction.tomography.pulsed import study
from reconstruction.tomography.volume.voxels import Voxels

PNG = b"\x89PNG"


def contrast_at(path, x, y, z, radius):
    """The mean of index − 1 within `radius` of a point, all in mm."""
    with np.load(path) as volume:
        across, along, up = (1e3 * volume[name] for name in "xyz")
        near = (across - x) ** 2 + (along[:, None, None] - y) ** 2 + (up[:, None] - z) ** 2 < radius**2
        return volume["index"].real[near].mean() - 1


@pytest.mark.parametrize(
    ("layout", "tolerance"),
    [
        (["parallel-3d", "--rows", 31, "--views", 40, "--noise", 0.05], 0.1),
        (["spherical", "--frequency", "1.2MHz"], 0.1),
        (["two-plane", "--pulse-length", "0.25us", "--distance", "3mm", "--aperture", "15mm"], 0.35),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_a_simulated_sphere_comes_back(echobench, tmp_path, layout, tolerance):
    data, volume = tmp_path / "data.npz", tmp_path / "volume.npz"
    made = echobench(
        "tomo-sim", "-o", data, "--sphere", "1mm,-0.5mm,0.7mm,1.5mm,1.005", "--geometry", *layout
    )
    assert made.status == 0, made.err
    assert echobench("tomo", data, "-o", volume).status == 0
    assert contrast_at(volume, 1, -0.5, 0.7, 1.1) == pytest.approx(0.005, rel=tolerance)
    assert abs(contrast_at(volume, -1.3, 0.7, -1, 0.7)) < 0.0005


@pytest.mark.parametrize("rows", [1, 5])
def test_the_plain_form_gives_y_row_x_and_a_picture(echobench, tmp_path, rows):
    data, lengths = tmp_path / "water.npz", {"wavelength": 3, "spacing": 1, "distance": 9}
    np.savez(
        data, geometry="parallel", field=np.ones((12, rows, 8)), angles=np.arange(12) * np.pi / 6, **lengths
    )
    for name in ("volume.npz", "volume.png"):
        assert echobench("tomo", data, "-o", tmp_path / name).status == 0
    with np.load(tmp_path / "volume.npz") as volume:
        assert np.array_equal(volume["index"], np.ones((8, rows, 8), complex))
        assert volume["x"].tolist() == volume["y"].tolist() == [n - 3.5 for n in range(8)]
    assert (tmp_path / "volume.png").read_bytes().startswith(PNG)


def test_a_pulse_keeps_its_medium_and_partial_images(echobench, tmp_path):
    data, volume = tmp_path / "data.npz", tmp_path / "volume.npz"
    layout = ["--geometry", "two-plane", "--pulse-length", "0.3us", "--aperture", "4mm", "--speed", 1540]
    echobench("tomo-sim", "-o", data, "--model", "born", *layout)
    (record,) = echobench("tomo", data, "-o", volume, "--method", "radon", "--size", 12, "--json").records
    assert (record["method"], record["approximation"], record["shape"]) == ("radon", "born", [12, 12, 12])
    with np.load(volume) as written:
        assert written["medium_speed"] == 1540
        total = written["index_reflection"] ** 2 + written["index_transmission"] ** 2 - 1
        assert total == pytest.approx(written["index"] ** 2, abs=1e-5)
        assert not any("rytov" in str(written[name]) for name in written)
    refused = echobench("tomo", data, "-o", tmp_path / "other.npz", "--approximation", "rytov")
    assert (refused.status, "no approximation" in refused.err) == (2, True)


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (["--geometry", "parallel-3d", "--sphere", "1mm,2mm"], 2, "not a sphere"),
        (["--geometry", "parallel-3d", "--radius", "3"], 1, "too many"),
        (["--geometry", "parallel-3d", "--phantom", "head"], 1, "sphere"),
        (["--geometry", "two-plane", "--views", "3"], 1, "no use for --views"),
        (["--geometry", "two-plane", "--pulse-length", "1ns"], 1, "too many"),
        (["--geometry", "spherical", "--distance", "0.1mm"], 1, "inside"),
        (["--geometry", "ring", "--rows", "3"], 1, "three dimensions"),
    ],
)
def test_impossible_simulations_are_refused(echobench, tmp_path, options, status, words):
    outcome = echobench("tomo-sim", "-o", tmp_path / "data.npz", *options)
    assert (outcome.status, words in outcome.err) == (status, True)
    assert not list(tmp_path.iterdir())


def test_the_papers_sphere_is_reported_and_drawn(echobench, tmp_path, monkeypatch):
    # A longer pulse and a coarser volume keep this short. The paper's own values are tested with the engine.
    monkeypatch.setattr(study, "PULSE_LENGTH", 0.4)
    monkeypatch.setattr(study, "APERTURE", 5.0)
    monkeypatch.setattr(study, "VOXELS", Voxels.cube(Grid(17, 1 / 4)))
    monkeypatch.setattr(melamed, "VOXELS", study.VOXELS)
    records = echobench("tomo-sphere", "-o", tmp_path / "cuts.png", "--json").records
    assert [record["data"] for record in records] == ["spectrum", "born", "exact"]
    centres = [record["centre"]["radon"] for record in records]
    assert 0.21 > centres[0] > centres[1] > centres[2] > 0.05
    assert (tmp_path / "cuts.png").read_bytes().startswith(PNG)
    assert echobench("tomo-sphere", "-o", tmp_path / "cuts.png").status == 1
    assert echobench("tomo-sphere", "--method", "ufr").status == 2
