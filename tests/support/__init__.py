"""Real servers and sites, for the tests and the benchmarks."""
