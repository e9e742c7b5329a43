import struct
import tracemalloc

import numpy as np
import pytest

from app.errors import EchobenchError
from app.storage import OptionNeededError
from tests.app.storage import specimens as made
from tests.app.storage.specimens import CODES, FS, RF, T0

SEGMENTS = [("1", line) for line in RF]
READABLE = {
    "isf": (made.isf(), RF[:1]),
    "isf short keys": (made.isf(short=True, kind="<i2"), RF[:1]),
    "isf unsigned bytes": (made.isf(kind=">u1"), RF[:1]),
    "isf floats": (made.isf(kind=">f4"), RF[:1]),
    "isf listed": (made.isf(listed=True), RF[:1]),
    "isf with envelope after": (made.isf() + made.isf(point_format="ENV"), RF[:1]),
    "wfm one frame": (made.wfm(CODES[:1]), RF[:1]),
    "wfm bytes": (made.wfm(kind="i1"), RF),
    "wfm floats": (made.wfm(kind="f4"), RF),
    **{f"wfm {v}{order}": (made.wfm(version=v, order=order), RF) for v in (1, 2, 3) for order in "<>"},
    **{
        mark: (made.keysight_bin(SEGMENTS, mark=mark.encode()), RF)
        for mark in ("AG10", "AG03", "RG01", "RG03")
    },
    "trc": (made.trc(), RF),
    "trc bare big-endian bytes": (made.trc(CODES[:1], order=">", kind="i1", prefix=False), RF[:1]),
    "trc first template": (made.trc(first_template=True, order=">"), RF),
}


@pytest.mark.parametrize("name", READABLE)
def test_volts_and_times(opened, name):
    content, rf = READABLE[name]
    scan = opened(content).frame()
    np.testing.assert_array_equal(scan.rf, rf)
    assert (scan.fs, scan.t0) == (FS, pytest.approx(T0, rel=1e-12))


@pytest.mark.parametrize(
    "content",
    [
        made.isf(channel="Ch2") + made.isf(CODES[1], channel="Ch4"),
        made.keysight_bin([("2", RF[0]), ("4", RF[1])]),
    ],
    ids=["isf", "bin"],
)
def test_channels_go_by_their_own_numbers(opened, content):
    assert "--channel" in opened(content).info.warnings[0]
    for channel, rf in ((None, RF[:1]), ("2", RF[:1]), ("CH4", RF[1:2]), ("all", RF[:2])):
        np.testing.assert_array_equal(opened(content, channel=channel).frame().rf, rf)
    with pytest.raises(OptionNeededError) as asked:
        opened(content, channel="1")
    assert (asked.value.option, len(asked.value.choices)) == ("channel", 2)


@pytest.mark.parametrize(
    "content",
    [made.isf(point_format="ENV"), made.wfm(storage=1), made.keysight_bin(holds=2), made.trc(record_type=6)],
    ids=["isf", "wfm", "bin", "trc"],
)
def test_min_max_records_are_named(opened, content):
    with pytest.raises(EchobenchError, match=r"envelope \(min/max"):
        opened(content)


@pytest.mark.parametrize("make", [made.isf, made.wfm, made.keysight_bin, made.trc, made.ultrasonix, made.wav])
def test_cut_files_are_named(opened, make):
    with pytest.raises(EchobenchError, match="cut off"):
        opened(make()[:-50])


def with_number(content, offset, value):
    return content[:offset] + struct.pack("<i", value) + content[offset + 4 :]


@pytest.mark.parametrize(
    "content",
    [
        made.isf().replace(b"#3400", b"#9999999998"),
        with_number(made.wfm(), 72, 2**31 - 1),
        with_number(made.keysight_bin(), 8, 2**31 - 1),
        with_number(made.keysight_bin(), 24, 2**31 - 1),
        with_number(made.trc(prefix=False), 116, 3 * 2**29),
        with_number(made.ultrasonix(), 4, 2**31 - 1),
        with_number(made.wav(), 40, 2**31 - 1),
        made.npy().replace(b"(3, 200), }      ", b"(3, 200000000), }"),
    ],
    ids=["isf", "wfm", "bin count", "bin points", "trc", "rf", "wav", "npy"],
)
def test_a_false_claim_takes_no_memory(opened, content):
    tracemalloc.start()
    try:
        with pytest.raises(EchobenchError, match="claims"):
            opened(content)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


def test_a_bin_whose_header_leaves_most_of_it_out_is_refused(opened):
    with pytest.raises(EchobenchError, match="cannot be trusted"):
        opened(made.keysight_bin() + bytes(5000))


@pytest.mark.parametrize("tagged", [False, True])
def test_ultrasonix_frames(opened, tagged):
    recording = opened(made.ultrasonix(tagged=tagged), pitch=3e-4)
    np.testing.assert_array_equal(recording.frame(1, slice(1, 3)).rf, -CODES[1:])
    np.testing.assert_allclose(recording.frame(0).x, [0, 3e-4, 6e-4])
    assert (recording.info.frames, recording.info.fs) == (2, FS)
    with pytest.raises(EchobenchError, match="no frame 2"):
        recording.frame(2)


def test_ultrasonix_images_are_named(opened):
    with pytest.raises(EchobenchError, match="not rf"):
        opened(made.ultrasonix(kind=4))


@pytest.mark.parametrize(
    ("samples", "full_scale"),
    [
        (CODES, 2**15),
        ((CODES + 128).astype("u1"), 2**7),
        (CODES.astype("i4"), 2**31),
        (CODES.astype("f4"), 1),
    ],
)
def test_wav_is_read_in_parts_of_full_scale(opened, samples, full_scale):
    scan = opened(made.wav(samples.T), channel="2").frame()
    np.testing.assert_array_equal(scan.rf * full_scale, CODES[1:2])
    assert scan.fs == FS


def test_an_option_without_effect_is_pointed_out(opened):
    assert "--var has no effect on this kind of file." in opened(made.trc(), var="rf").info.warnings
