"""The capture file, importers and exporters."""
