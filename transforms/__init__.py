"""Polars frames in, frames out, no I/O."""
