//! Every plugin that kiln knows, and its standing.

mod beside;
mod doctor;
mod foojay;

use kiln_dsl::Registry;
use kiln_script::Class;

pub use self::beside::table::{Entry, Purpose, built_in as plugins_beside_the_build};
pub use self::doctor::diagnose;

pub fn registry() -> Registry {
    let core = kiln_plugins::registry();
    let plugins = [
        core.plugins,
        kiln_publishing::plugins(),
        kiln_quality::plugins(),
        kiln_languages::plugins(),
        kiln_ide::plugins(),
    ];
    let external = kiln_third_party::external_plugins().into_iter().chain(foojay::plugins()).collect();
    Registry { plugins: plugins.concat(), external, stand_ins: Some(&beside::Beside), classes, ..core }
}

fn classes() -> Vec<&'static Class> {
    [
        kiln_plugins::classes(),
        kiln_publishing::classes(),
        kiln_quality::classes(),
        kiln_languages::classes(),
        kiln_ide::classes(),
        kiln_third_party::classes(),
        foojay::classes(),
    ]
    .concat()
}
