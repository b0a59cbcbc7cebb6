"""Each folder here holds a component."""
