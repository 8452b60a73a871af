"""Which columns hold the time, and what moment each row means."""
