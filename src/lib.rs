//! Systems and helpers that the tests, examples and benchmarks share.
