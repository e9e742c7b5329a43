import pytest

from tests.drivers.firmware.emulated_box import build


@pytest.fixture(scope="session")
def emulator(tmp_path_factory):
    return build(tmp_path_factory.mktemp("firmware"))
