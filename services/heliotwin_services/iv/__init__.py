"""`heliotwin iv`: analyses I–V curves from files."""
