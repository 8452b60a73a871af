"""Tells what a plant file holds, and how its data files are read."""
