"""One HTML page about a run, with the sections that suit it."""
