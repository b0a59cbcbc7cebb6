"""The lives of parts, and when to renew them."""
