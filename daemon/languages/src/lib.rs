//! The plugins for Groovy, Scala and ANTLR sources.

mod antlr;
mod groovy;
mod joint;
mod scala;

use kiln_dsl::Plugin;
use kiln_script::Class;

pub fn plugins() -> Vec<Plugin> {
    let plugin = |id, class_name, apply| Plugin { id, class_name, apply };
    vec![
        plugin("antlr", "org.gradle.api.plugins.antlr.AntlrPlugin", antlr::apply),
        plugin("groovy", "org.gradle.api.plugins.GroovyPlugin", groovy::apply),
        plugin("groovy-base", "org.gradle.api.plugins.GroovyBasePlugin", groovy::apply_base),
        plugin("scala", "org.gradle.api.plugins.scala.ScalaPlugin", scala::apply),
        plugin("scala-base", "org.gradle.api.plugins.scala.ScalaBasePlugin", scala::apply_base),
    ]
}

pub fn classes() -> Vec<&'static Class> {
    [antlr::classes(), groovy::classes(), scala::classes()].concat()
}
