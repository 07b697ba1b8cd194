//! Gradle's core plugins, written against the DSL as a user's plugins would be.

mod reports;

use kiln_dsl::Registry;

pub fn registry() -> Registry {
    Registry { plugins: Vec::new(), classes: reports::classes, prepare_project: reports::register }
}
