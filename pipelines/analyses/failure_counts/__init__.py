"""Plants that keep no log, only each month's failures and repair hours."""
