"""State-event models, and their split Markov models."""
