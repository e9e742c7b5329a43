"""Tomography for the window and the command line."""
