//! Gradle's core plugins, written against the DSL as a user's plugins would be.

use kiln_dsl::Registry;

pub fn registry() -> Registry {
    Registry { plugins: Vec::new(), classes: Vec::new, prepare_project: |_| Ok(()) }
}
