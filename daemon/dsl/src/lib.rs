//! Gradle's API bound to the evaluator.
