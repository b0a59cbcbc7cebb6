"""How sure a figure is, and whether failures come more often than they did."""
