"""`heliotwin demo`: a simulated plant, the edge agent, a broker, the twin and its console."""
