"""A model on a continuous signal: how evidence builds up, and when it is enough."""
