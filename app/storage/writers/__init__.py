"""Writers of scans for other programs."""
