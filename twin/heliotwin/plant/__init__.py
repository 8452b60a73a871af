"""The plant file and what it describes."""
