"""One impedance for each outlined region, fitted across lines through a focused beam.

Line by line, a curved face seems weaker than it is and its phase is turned, so round things fade. Here the
echoes of whole outlines are predicted, and the outlines and their values are moved until they match.
"""

from reconstruction.qri.regions.method import estimate_by_regions

__all__ = ["estimate_by_regions"]
