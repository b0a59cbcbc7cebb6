"""What an operator wants to hear of."""
