"""Diffraction tomography."""
