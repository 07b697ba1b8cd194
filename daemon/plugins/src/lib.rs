//! Gradle's core plugins, written against the DSL.
