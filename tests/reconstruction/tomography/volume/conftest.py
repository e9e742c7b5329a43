import zipfile

import numpy as np
import pytest


@pytest.fixture(scope="session")
def mie_field(shared):
    """P. Müller's field behind a sphere of radius 14 λ and index 1.006, at 20 λ, 3.1125 samples a λ."""
    with zipfile.ZipFile(shared / "real" / "mie_sphere_field.zip") as archive:
        real, imaginary = (np.loadtxt(archive.open(f"mie_sphere_{part}.txt")) for part in ("real", "imag"))
    return real + 1j * imaginary
