"""Outlines of regions of one material."""


class Outline:
    pass
