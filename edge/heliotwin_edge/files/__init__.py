"""Logger files, read from the start and then followed as they grow and rotate."""
