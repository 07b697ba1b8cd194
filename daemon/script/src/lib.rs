//! The script evaluator and its standard library.
