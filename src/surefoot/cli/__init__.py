"""Commands, benchmarks and reports."""
