"""Running unattended: when to refresh, and what to warn of."""
