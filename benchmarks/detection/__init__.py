"""How small a fault the twin finds, how soon, and how often it cries wolf, on simulated plants."""
