"""Specimens of every kind, and ways to spoil them."""

from app.errors import EchobenchError
from app.storage import ImportOptions, export_recording, open_recording
from tests.app.storage import specimens as made

_TELLING_BYTES = (b"\0", b"\xff", b"\x7f", b"\xff\xff\xff\x7f", b"\0\0\0\x80", bytes(8), b"\xff" * 8)
_TELLING_TEXT = (b",", b"\n", b'"', b";", b"-", b"e999", b"nan", b"9" * 12, b" ", b"(", b"#")


def every_kind(folder):
    kinds = {
        make.__name__: make()
        for make in (
            *(made.isf, made.wfm, made.keysight_bin, made.trc, made.ultrasonix, made.wav),
            *(made.npy, made.npz, made.mat4, made.mat5, made.mat73, made.hdf5),
        )
    }
    kinds |= {"npz packed": made.npz(compressed=True), "mat5 packed": made.mat5(compressed=True)}
    kinds |= {name: text.encode() for name, text in made.TEXTS.items()}
    source = folder / "source.npz"
    source.write_bytes(made.npz())
    for suffix in (".npz", ".h5", ".mat", ".csv", ".uff"):
        export_recording(open_recording(source), folder / f"export{suffix}")
        kinds[f"export{suffix}"] = (folder / f"export{suffix}").read_bytes()
    return kinds


def spoil(content, random):
    """`content` cut short, or with a few places overwritten, removed or added to, mostly in its header."""
    if random.random() < 0.2:
        return content[: random.randrange(len(content))]
    spoilt = bytearray(content)
    for _ in range(random.choice((1, 1, 2, 8))):
        at = random.randrange(min(len(spoilt), random.choice((100, 400, 900, len(spoilt)))))
        new = random.choice(
            (random.randbytes(1), random.choice(_TELLING_BYTES), random.choice(_TELLING_TEXT))
        )
        spoilt[at : at + random.choice((len(new), len(new), len(new), 0, 5))] = new
    return bytes(spoilt)


def read_or_refuse(path, random):
    """The frames that `path` gives, or the refusal. Any other error passes through."""
    options = ImportOptions(fs=random.choice((None, None, 1e6)), channel=random.choice((None, None, "all")))
    try:
        with open_recording(path, options) as recording:
            return [recording.frame(index) for index in range(min(recording.info.frames, 3))]
    except EchobenchError as error:
        return error
