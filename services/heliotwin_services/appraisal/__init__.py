"""Whether a plant pays: its yield over a year, against its cost and its user's needs."""
