"""Which column is which channel, and its cells as readings."""
