"""Sums over time: site totals and per-asset rollups."""
