//! The plugins that publish and sign.

use kiln_dsl::Plugin;
use kiln_script::Class;

pub fn plugins() -> Vec<Plugin> {
    Vec::new()
}

pub fn classes() -> Vec<&'static Class> {
    Vec::new()
}
