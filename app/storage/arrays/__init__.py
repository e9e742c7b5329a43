"""Named arrays with units and provenance, in NPZ, HDF5 and MAT files."""
