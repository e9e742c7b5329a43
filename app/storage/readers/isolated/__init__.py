"""HDF5 and MAT files, read in a process of their own.

Both are parsed by compiled libraries that a damaged file can crash or send into an endless loop.
Here that costs one error message, and not the window with its unsaved work.
"""
