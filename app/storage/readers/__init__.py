"""Readers of the files that other programs and instruments save. Each turns a file into `Traces`."""
