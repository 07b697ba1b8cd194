//! The plugins that publish and sign.

mod artifacts;
mod catalog;
mod ivy;
mod maven;
mod module_metadata;
mod publication;
mod signing;
mod upload;
mod variants;
mod versions;

use kiln_dsl::Plugin;
use kiln_script::Class;

pub fn plugins() -> Vec<Plugin> {
    let plugin = |id, class_name, apply| Plugin { id, class_name, apply };
    vec![
        plugin("ivy-publish", "org.gradle.api.publish.ivy.plugins.IvyPublishPlugin", ivy::apply),
        plugin("maven-publish", "org.gradle.api.publish.maven.plugins.MavenPublishPlugin", maven::apply),
        plugin("publishing", "org.gradle.api.publish.plugins.PublishingPlugin", publication::apply),
        plugin("signing", "org.gradle.plugins.signing.SigningPlugin", signing::apply),
        plugin("version-catalog", "org.gradle.api.plugins.catalog.VersionCatalogPlugin", catalog::apply),
    ]
}

pub fn classes() -> Vec<&'static Class> {
    let modules = [
        catalog::classes,
        ivy::classes,
        maven::classes,
        module_metadata::classes,
        publication::classes,
        signing::classes,
        variants::classes,
        versions::classes,
    ];
    modules.iter().flat_map(|classes| classes()).collect()
}
