"""Roads, baselines and reference solvers that the benchmarks and the tests share."""
