"""From scans to results: the calls that the window and the command line share."""
