"""Compares readings with the physics and names what is wrong."""
