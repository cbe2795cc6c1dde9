"""Types, checks, limits, text and files, which every other folder uses."""
