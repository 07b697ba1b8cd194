//! Every plugin that kiln knows, and its standing.

use kiln_dsl::Registry;
use kiln_script::Class;

pub fn registry() -> Registry {
    let core = kiln_plugins::registry();
    let plugins = [
        core.plugins,
        kiln_publishing::plugins(),
        kiln_quality::plugins(),
        kiln_languages::plugins(),
        kiln_ide::plugins(),
        kiln_third_party::plugins(),
    ];
    Registry { plugins: plugins.concat(), external: kiln_third_party::external_plugins(), classes, ..core }
}

fn classes() -> Vec<&'static Class> {
    [
        kiln_plugins::classes(),
        kiln_publishing::classes(),
        kiln_quality::classes(),
        kiln_languages::classes(),
        kiln_ide::classes(),
        kiln_third_party::classes(),
    ]
    .concat()
}
