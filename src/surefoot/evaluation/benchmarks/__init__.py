"""Each module with a `run` function is a `surefoot bench NAME`."""
