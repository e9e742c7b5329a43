import pytest

from app.storage import ImportOptions, open_recording


@pytest.fixture
def opened(tmp_path):
    """Opens bytes or text under a name that gives nothing away."""

    def open_(content, **options):
        path = tmp_path / "specimen.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return open_recording(path, ImportOptions(**options))

    return open_
