"""What the pages share: the bench, the reference, the open file and the preferences."""
