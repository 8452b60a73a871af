"""What the speed benchmarks share: a plant, the running stack, and the baseline's rate."""
