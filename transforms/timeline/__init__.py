"""From rows to one timeline for each machine. `build` applies the rules in their order."""
