"""From rows to one timeline for each machine. `used_rows` and then `pieces` apply the rules."""
