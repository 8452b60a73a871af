"""Our figures beside published and measured ones. `python -m validation` writes the page."""
