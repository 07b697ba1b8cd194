//! `content { }` and `mavenContent { }`.

use std::cell::RefCell;
use std::sync::LazyLock;

use kiln_repository::{ContentFilter, ContentRule, RuleSyntax};
use kiln_resolve::Attributes;
use kiln_script::{Class, Gc, Rest, Result, Value};

use crate::dependencies::value_text;
use crate::errors::invalid_data;

#[derive(Default)]
pub(super) struct Content {
    pub filter: RefCell<ContentFilter>,
    only_for: RefCell<Option<Vec<String>>>,
    not_for: RefCell<Vec<String>>,
    /// Attribute names, each with the values that a consumer may have.
    attributes: RefCell<Vec<(String, Vec<String>)>>,
}

impl Content {
    pub fn serves(&self, configuration: &str, attributes: &Attributes) -> bool {
        let is_listed = |names: &Vec<String>| names.iter().any(|name| name == configuration);
        self.only_for.borrow().as_ref().is_none_or(is_listed)
            && !is_listed(&self.not_for.borrow())
            && self
                .attributes
                .borrow()
                .iter()
                .all(|(name, values)| values.iter().any(|value| attributes.has(name, value)))
    }
}

kiln_script::object!(Content, CONTENT);

pub(super) static CONTENT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.repositories.MavenRepositoryContentDescriptor", |c| {
        let forms = [
            ("Group", RuleSyntax::Plain, 1),
            ("GroupAndSubgroups", RuleSyntax::Subgroups, 1),
            ("GroupByRegex", RuleSyntax::Regex, 1),
            ("Module", RuleSyntax::Plain, 2),
            ("ModuleByRegex", RuleSyntax::Regex, 2),
            ("Version", RuleSyntax::Plain, 3),
            ("VersionByRegex", RuleSyntax::Regex, 3),
        ];
        for (verb, (form, syntax, count)) in
            ["include", "exclude"].into_iter().flat_map(|verb| forms.map(|form| (verb, form)))
        {
            c.method(&format!("{verb}{form}"), move |this: Gc<Content>, parts: Rest| {
                if parts.0.len() != count || parts.0.iter().any(Value::is_null) {
                    let expected = ["a group", "a module", "a version"][..count].join(", ");
                    return Err(invalid_data(format!("{verb}{form} takes {expected}.")));
                }
                let mut parts = texts(&parts)?.into_iter();
                let rule = ContentRule {
                    syntax,
                    group: parts.next().unwrap_or_default(),
                    module: parts.next(),
                    version: parts.next(),
                };
                let mut filter = this.filter.borrow_mut();
                if verb == "include" { &mut filter.includes } else { &mut filter.excludes }.push(rule);
                Ok(())
            });
        }
        c.implements("org.gradle.api.artifacts.repositories.RepositoryContentDescriptor")
            .implements("org.gradle.api.artifacts.repositories.InclusiveRepositoryContentDescriptor")
            .method("releasesOnly", |this: Gc<Content>| limit(this, true))
            .method("snapshotsOnly", |this: Gc<Content>| limit(this, false))
            .method("onlyForConfigurations", |this: Gc<Content>, names: Rest| {
                texts(&names).map(|names| this.only_for.borrow_mut().get_or_insert_default().extend(names))
            })
            .method("notForConfigurations", |this: Gc<Content>, names: Rest| {
                texts(&names).map(|names| this.not_for.borrow_mut().extend(names))
            })
            .method("onlyForAttribute", |this: Gc<Content>, attribute: Value, values: Rest| {
                let entry = (attribute.get("name")?.text()?, values.0.iter().map(value_text).collect::<Result<_>>()?);
                this.attributes.borrow_mut().push(entry);
                Ok(())
            });
    })
});

fn limit(content: Gc<Content>, to_releases: bool) {
    let mut filter = content.filter.borrow_mut();
    (filter.without_snapshots, filter.without_releases) = (to_releases, !to_releases);
}

fn texts(values: &Rest) -> Result<Vec<String>> {
    values.0.iter().map(Value::text).collect()
}
