"""One module a command. Each imports its engines when it runs, so that `--help` starts at once."""
