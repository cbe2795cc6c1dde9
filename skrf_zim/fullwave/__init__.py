"""The optional field solver. It shares no physics code with the circuit models."""
