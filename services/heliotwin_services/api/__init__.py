"""The public HTTP API, and the rules of access that the console shares with it."""
