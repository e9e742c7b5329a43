"""What `reconstruct` makes of input that is odd or wrong."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reconstruction import ReconstructionError
from reconstruction.qri import Flag, GivenEdge, QriSettings, reconstruct
from tests.reconstruction.qri.cases import draw

SHOT = draw("layers", 0, lines=3)

# pyserial leaves a broken socket to the garbage collector, which may warn of it during any later test.
pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")


def run(rf=SHOT.rf, fs=SHOT.fs, clipped=None, **options):
    return reconstruct(rf, fs, SHOT.t0, SHOT.reference, QriSettings(**options), clipped=clipped)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"gate": (30e-6, 60e-6)}, "outside the record"),
        ({"gate": (130e-6, 130.2e-6)}, "too few"),
        ({"fs": 30.0}, "too slowly"),
        ({"fs": 30e12}, "less than one echo"),
        ({"rf": np.where(np.arange(2048) == 5, np.nan, SHOT.rf)}, "Row 0 holds NaN"),
        ({"rf": SHOT.rf[None]}, "line × sample"),
        ({"edges": {3: ()}}, "row 3"),
        ({"clipped": [True]}, "3 lines but 1"),
    ],
)
def test_wrong_input_is_named(arguments, message):
    with pytest.raises(ReconstructionError, match=message):
        run(**arguments)


def test_a_gate_sets_the_time_axis():
    result = run(gate=(125e-6, 180e-6))
    assert result.time[[0, -1]] == pytest.approx([125e-6, 180e-6], abs=1 / SHOT.fs)
    assert result.edges == pytest.approx(run().edges, rel=0.01)


def test_clipped_lines_are_flagged():
    assert run(clipped=[False, True, False]).flags.tolist() == [0, Flag.CLIPPED, 0]


def test_echoes_stronger_than_a_mirrors_are_flagged():
    assert (run(SHOT.rf * 1000).flags & Flag.POOR_FIT).all()


def test_the_input_is_left_alone():
    rf = SHOT.rf.astype(np.float32)
    run(rf, edges={0: (GivenEdge(140e-6, 1),)})
    assert (rf == SHOT.rf.astype(np.float32)).all()


@settings(max_examples=20)
@given(
    seed=st.integers(0, 1000),
    samples=st.integers(40, 700),
    scale=st.sampled_from([0, 1e-12, 1e-3, 1, 1e6]),
    kind=st.sampled_from(["echoes", "spikes", "steps", "tone", "codes"]),
    attenuation=st.sampled_from([0, 0.5, 30]),
    edges=st.lists(st.tuples(st.floats(115e-6, 150e-6), st.sampled_from([-1, 1])), max_size=3) | st.none(),
)
def test_any_finite_lines_give_a_finite_image(seed, samples, scale, kind, attenuation, edges):
    random = np.random.default_rng(seed)
    rf = {
        "echoes": SHOT.rf[:2, 280 + seed % 200 :][:, :samples],
        "spikes": (random.random((2, samples)) > 0.99) * 1.0,
        "steps": np.cumsum(random.random((2, samples)) > 0.99, axis=1),
        "tone": np.sin(np.arange(samples) * random.uniform(0, 1.5, (2, 1))),
        "codes": random.integers(0, 2, (2, samples)),
    }[kind]
    given_edges = {} if edges is None else {1: tuple(GivenEdge(*edge) for edge in edges)}
    result = run(rf * scale, attenuation=attenuation, edges=given_edges)
    assert np.isfinite([result.impedance, result.sigma, result.speed, result.depth, result.misfit]).all()
    assert np.isfinite(result.edges).all()
    assert np.isfinite(result.residual).all()
