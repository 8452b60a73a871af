"""What a plant is worth."""
