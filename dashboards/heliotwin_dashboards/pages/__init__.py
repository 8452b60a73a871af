"""A module for each dashboard, with a function `build`."""
