"""The organic Rankine cycle."""
