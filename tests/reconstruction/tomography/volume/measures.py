"""How well a volume shows a sphere."""

import numpy as np


def relative_contrast(tomogram, sphere):
    return (tomogram.index - 1) / (sphere.index - 1)


def distances(tomogram, sphere):
    x, y, z = sphere.centre
    return np.sqrt(
        (tomogram.x - x) ** 2 + (tomogram.y[:, None, None] - y) ** 2 + (tomogram.z[:, None] - z) ** 2
    )


def core(tomogram, sphere, share=0.7):
    """The mean contrast within `share` of the radius, over the true contrast."""
    return relative_contrast(tomogram, sphere)[distances(tomogram, sphere) < share * sphere.radius].mean()


def centroid(tomogram, sphere):
    """The x, y and z of what stands above half of the true contrast."""
    y, z, x = np.nonzero(relative_contrast(tomogram, sphere).real > 0.5)
    return tomogram.x[x].mean(), tomogram.y[y].mean(), tomogram.z[z].mean()
