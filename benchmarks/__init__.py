"""Each module has `measure(folder)`, which yields figures. Run `python -m benchmarks`."""
