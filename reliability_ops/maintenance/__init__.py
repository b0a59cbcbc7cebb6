"""The lives of parts, when to renew them, and how many spares to hold."""
