"""Small files of every kind, written from the makers' layouts, all holding the same 10 MHz record."""

import io
import struct

import h5py
import numpy as np
from scipy.io import savemat, wavfile

FS, T0 = 10e6, 20e-6
GAIN, OFFSET = 2.0**-6, 0.25
"""Volts are code × GAIN + OFFSET."""
_CYCLES = (np.arange(200) - np.array([[60.3], [90.7], [120.1]])) / 9.3
CODES = np.round(100 * np.exp(-(_CYCLES**2)) * np.cos(2 * np.pi * _CYCLES + 1)).astype(np.int16)
RF = CODES * GAIN + OFFSET
TIMES = T0 + np.arange(200) / FS


def _place(size, order, fields):
    block = bytearray(size)
    for offset, (layout, *values) in fields.items():
        struct.pack_into(order + layout, block, offset, *values)
    return bytes(block)


def isf(codes=CODES[0], *, kind=">i2", short=False, point_format="Y", channel="Ch1", listed=False):
    level = 128 if "u" in kind else -7
    settings = {
        ("BYT_NR", "BYT_N"): kind[-1],
        ("ENCDG", "ENC"): "ASCII" if listed else "BIN",
        ("BN_FMT", "BN_F"): {"i": "RI", "u": "RP", "f": "FP"}[kind[1]],
        ("BYT_OR", "BYT_O"): "MSB" if kind[0] == ">" else "LSB",
        ("WFID", "WFI"): f'"{channel}, DC coupling; 1V/div"',
        ("NR_PT", "NR_P"): len(codes),
        ("PT_FMT", "PT_F"): point_format,
        ("XINCR", "XIN"): "100.0E-9",
        ("XZERO", "XZE"): "21.0E-6",
        ("PT_OFF", "PT_O"): 10,
        ("YMULT", "YMU"): GAIN,
        ("YOFF", "YOF"): level,
        ("YZERO", "YZE"): OFFSET,
    }
    preamble = ";".join(f"{keys[short]} {value}" for keys, value in settings.items())
    data = (codes + level).astype(kind).tobytes()
    block = f"#{len(str(len(data)))}{len(data)}".encode() + data
    curve = ",".join(map(str, codes + level)).encode() if listed else block
    return (f":WFMP:{preamble};:CURV " if short else f":WFMPRE:{preamble};:CURVE ").encode() + curve + b"\n"


def wfm(codes=CODES, *, version=3, order="<", kind="i2", storage=0):
    vertical, horizontal, size = {1: (166, 478, 820), 2: (168, 480, 822), 3: (168, 488, 838)}[version]
    width, frames = int(kind[1]), len(codes)
    padded = np.pad(codes, ((0, 0), (16, 16)), constant_values=99).astype(order + kind)
    curve = ("5I", 0, 16 * width, padded[0].nbytes - 16 * width, padded[0].nbytes, padded[0].nbytes)
    start = size + 54 * (frames - 1)
    fields = {
        0: ("2s8s", b"\x0f\x0f" if order == "<" else b"\xf0\xf0", f":WFM#00{version}".encode()),
        15: ("Bi", width, start),
        72: ("I", frames - 1),
        78: ("i", frames > 1),
        122: ("i", 2),
        142: ("I", 1),
        vertical: ("2dI2s", GAIN, OFFSET, 0, b"V"),
        vertical + 72: ("2i", {"i2": 0, "f4": 4, "i1": 7}[kind], storage),
        horizontal: ("2dI2s", 1 / FS, T0, padded.shape[1], b"s"),
        size - 20: curve,
    }
    fields |= {size + 24 * (frames - 1) + 30 * later + 10: curve for later in range(frames - 1)}
    return _place(start, order, fields) + padded.tobytes() + bytes(8)


def keysight_bin(waveforms=(("1", RF[0]),), *, mark=b"AG10", holds=1):
    length = "Q" if mark.endswith(b"3") else "I"
    body = b""
    for label, volts in waveforms:
        data = volts.astype("<f4").tobytes()
        first_time = -T0 if mark.startswith(b"RG") else T0
        fields = {0: ("4I", 140, 1, 1, len(volts)), 32: ("2d2I", 1 / FS, first_time, 2, 1)}
        body += _place(140, "<", fields | {88: ("24s16s", b"MODEL:SERIAL", label.encode())})
        body += struct.pack(f"<I2H{length}", 8 + struct.calcsize(length), holds, 4, len(data)) + data
    header = f"<4s{length}I"
    return struct.pack(header, mark, struct.calcsize(header) + len(body), len(waveforms)) + body


def trc(codes=CODES, *, order="<", kind="i2", first_template=False, prefix=True, record_type=0):
    data = codes.astype(order + kind).tobytes()
    triggers = np.array([(k * 1e-3, T0) for k in range(len(codes))], order + "f8").tobytes() * (
        len(codes) > 1
    )
    offsets = (44, 48, 92, 108, 120, 134, 270) if first_template else (48, 60, 116, 144, 156, 176, 316)
    values = (
        ("i", len(triggers)),
        ("i", len(data)),
        ("i", codes.size),
        ("i", len(codes)),
        ("2f", GAIN, -OFFSET),
        ("fd", 1 / FS, T0),
        ("h", record_type),
    )
    size, name = (320, b"LECROY_1_0") if first_template else (346, b"LECROY_2_3")
    fields = {0: ("16s16s2h2i", b"WAVEDESC", name, kind == "i2", order == "<", size, 8)}
    body = (
        _place(size, order, fields | dict(zip(offsets, values, strict=True))) + b"USERTEXT" + triggers + data
    )
    return (f"#9{len(body):09}".encode() if prefix else b"") + body


def ultrasonix(frames=(CODES, -CODES), *, kind=16, tagged=False):
    header = struct.pack("<19i", kind, len(frames), *CODES.shape, 16, *[0] * 8, 2, 10**6, int(FS), 19, 3, 0)
    return header + b"".join(b"\7\0\0\0" * tagged + frame.astype("<i2").tobytes() for frame in frames)


def _written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def wav(samples=CODES.T):
    return _written(lambda file: wavfile.write(file, int(FS), samples))


def npy(array=RF):
    return _written(lambda file: np.save(file, array))


def npz(*, compressed=False, **arrays):
    save = np.savez_compressed if compressed else np.savez
    return _written(lambda file: save(file, **(arrays or {"rf": RF, "fs": FS, "t0": T0})))


def mat4():
    variables = {"A": RF.T, "Tstart": T0, "Tinterval": 1 / FS, "Length": RF.shape[1]}
    return _written(lambda file: savemat(file, variables, format="4"))


def mat5(*, compressed=False, **variables):
    variables = variables or {"scan": {"echoes": RF.T, "time": TIMES}, "label": "block"}
    return _written(lambda file: savemat(file, variables, do_compression=compressed))


def hdf5(datasets=None, attributes=None, **settings):
    def write(buffer):
        with h5py.File(buffer, "w", **settings) as file:
            for name, values in (datasets or {"run/rf": RF, "run/t": TIMES}).items():
                file.create_dataset(name, data=values, compression="gzip" if np.size(values) > 300 else None)
            for name, values in (attributes or {}).items():
                file[name].attrs.update(values)

    return _written(write)


def mat73(**variables):
    """As MATLAB stores them: every array has two axes or more, in reverse order."""
    stored = {name: np.atleast_2d(value).T for name, value in (variables or {"p": RF.T, "fs": FS}).items()}
    data = hdf5(stored, {name: {"MATLAB_class": np.bytes_("double")} for name in stored}, userblock_size=512)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + data[128:]


def _table(header, *columns, row="{:.7e},{:.6f}"):
    return "\n".join([*header, *(row.format(*cells) for cells in zip(*columns, strict=True))]) + "\n"


def _beside(settings):
    keys = [*settings, *[",,"] * (len(TIMES) - len(settings))]
    return _table([], keys, TIMES, RF[0], row="{},{:17.12f},{:10.6f},")


_TWO = "{:.7e},{:.6f},{:.6f}"
_TEKTRONIX = ["Model,MDO3024", "", "Point Format,Y,", "Sample Interval,1e-07,", "Record Length,200,"]
_SIGLENT = ["Record Length,Analog:200", "Sample Interval,CH1:0.0000001", "Vertical Units,CH1:V,,"]
_LECROY = ["LECROYWR104Xi,23077,Waveform", "Segments,1,SegmentSize,200", "Segment,TrigTime,TimeSinceSegment1"]
TEXTS = {
    "tektronix old": _beside(["Record Length,2.0e+02,", "Sample Interval,1.0e-07,", ",,", "Source,CH1,"]),
    "tektronix points": _beside(['"Record Length",200,"Points"', '"Sample Interval",1e-07,s', '"",,']),
    "tektronix new": _table([*_TEKTRONIX, "Label,,", "TIME,CH1,CH1 Peak Detect"], TIMES, *RF[:2], row=_TWO),
    "tektronix mso": _table(
        ["Model,MSO64", "Channel,CH1,,Channel,CH2", "TIME,CH1,,TIME,CH2"],
        TIMES,
        *RF[:2],
        row="{0:.7e},{1:.6f},,{0:.7e},{2:.6f}",
    ),
    "keysight": _table(["x-axis,1,2", "second,Volt,Volt"], TIMES, *RF[:2], row="{:+.5E},{:+.6E},{:+.6E}"),
    "rigol sequence": _table(
        ["X,CH1,CH2,Start,Increment,", "Sequence,Volt,Volt,2.0e-05,1.0e-07"],
        range(200),
        *RF[:2],
        row="{},{:.6e},{:.6e},",
    ),
    "rigol values": _table(
        ["CH1,CH2,Start,Increment,", "Volt,Volt,2e-05,1e-07"], *RF[:2], row="{:.6e},{:.6e},"
    ),
    "rigol values under X": _table(
        ["X,CH1,Start,Increment,", "Sequence,Volt,2e-05,1e-07"], RF[0], row="{:.6e},"
    ),
    "rigol times": _table(["Time,X(CH1),D7-D0,", "Second,Volt,,"], TIMES, RF[0], row="{:.7e},{:.6e},0x00, "),
    "rigol dho screen": _table(["Time(s),CH1V"], TIMES, RF[0]),
    "rigol dho memory": _table(["CH1V,t0 =2.000000e-05, tInc = 1.000000e-07,"], RF[0], row="{:.6e},,"),
    "siglent": _table(["Source,CH1", "Second,Volt"], TIMES, RF[0]),
    "siglent long": _table([*_SIGLENT, "Horizontal Units,us", "Source,CH1", "Second,Value"], TIMES, RF[0]),
    "lecroy": _table([*_LECROY, "#1,19-Jun-2015 14:39:41,0     ", "Time,Ampl"], TIMES, RF[0]),
    "picoscope": _table(["Zeit,Kanal A", "(us),(mV)", ""], TIMES * 1e6, RF[0] * 1e3, row="{:.4f},{:.4f}"),
    "r&s": _table(["in s,C1 in V,C2 in V"], TIMES, *RF[:2], row=_TWO),
    "plain": _table([], TIMES, RF[0]),
    "plain with units": _table(["t/µs,Écho [mV]"], TIMES * 1e6, RF[0] * 1e3, row="{:.6g},{:.8g}"),
    "plain numbered": _table(["n,time_ns,u"], range(200), TIMES * 1e9, RF[0], row="{},{:.0f},{:.6f}"),
    "plain with rate": _table(["# fs = 10 MHz", "# t0 = 20 us"], RF[0], row="{:.6f}"),
}
