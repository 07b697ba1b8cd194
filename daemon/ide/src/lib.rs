//! The plugins that write editors' project files.

use kiln_dsl::Plugin;
use kiln_script::Class;

pub fn plugins() -> Vec<Plugin> {
    Vec::new()
}

pub fn classes() -> Vec<&'static Class> {
    Vec::new()
}
