//! The members of a configuration, as scripts see them.

use std::sync::LazyLock;

use kiln_script::{Callback, Class, ClassBuilder, Gc, List, Map, Rest, Result, Value};

use super::artifact_view::Incoming;
use super::attributes::HAS_ATTRIBUTES;
use super::configuration::{Hooks, Roles};
use super::dependency::exclude_rules;
use super::members::{Members, Sort};
use super::notation::{flattened, parse_exclude};
use super::resolved_configuration::{ResolvedConfiguration, files_brought_by};
use super::{Configuration, Management, Subject, block, lazy_files, revision};
use crate::errors::{gradle_error, invalid_data};
use crate::files::FILE_COLLECTION;
use crate::objects::EXTENSION_AWARE;
use crate::project::Project;
use crate::providers::Provider;
use crate::tasks::Buildable;

type This = Gc<Configuration>;

static STATE: LazyLock<Class> = LazyLock::new(|| {
    Class::enumeration(
        "org.gradle.api.artifacts.Configuration.State",
        &["UNRESOLVED", "RESOLVED", "RESOLVED_WITH_FAILURES"],
    )
});

pub static CONFIGURATION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.Configuration", |c| {
        c.extends(&FILE_COLLECTION)
            .extends(&HAS_ATTRIBUTES)
            .extends(&EXTENSION_AWARE)
            .implements("org.gradle.api.Named")
            .implements("org.gradle.api.artifacts.ResolvableConfiguration")
            .implements("org.gradle.api.artifacts.ConsumableConfiguration")
            .implements("org.gradle.api.artifacts.DependencyScopeConfiguration")
            .constant("State", || kiln_script::Type::host(&STATE))
            .property("name", |this: This| this.name.clone())
            .property("displayName", |this: This| this.display_name())
            .mutable(
                "description",
                |this: This| this.description(),
                |this: This, text: Option<String>| {
                    this.description.replace(text);
                    this
                },
            )
            .mutable(
                "visible",
                |this: This| this.is_visible.get(),
                |this: This, is_visible: bool| {
                    this.is_visible.set(is_visible);
                    this
                },
            )
            .mutable(
                "transitive",
                |this: This| this.is_transitive.get(),
                |this: This, is_transitive: bool| {
                    this.check_change("transitivity").map(|()| this.is_transitive.set(is_transitive)).map(|()| this)
                },
            )
            .property("all", |this: This| this.management.all().map(set_of));
        role(c, "canBeDeclared", |roles| &mut roles.declared);
        role(c, "canBeResolved", |roles| &mut roles.resolved);
        role(c, "canBeConsumed", |roles| &mut roles.consumed);
        block(c, "outgoing", |this: This| Ok(this.outgoing.into()));
        block(c, "resolutionStrategy", |this: This| Ok(this.strategy.into()));
        declaring(c);
        resolving(c);
    })
});

fn set_of(configurations: Vec<This>) -> List {
    List::set_of(configurations.into_iter().map(Value::from).collect())
}

fn role(c: &mut ClassBuilder, name: &'static str, field: fn(&mut Roles) -> &mut bool) {
    c.mutable(
        name,
        move |this: This| *field(&mut this.roles.get()),
        move |this: This, is_allowed: bool| {
            let mut roles = this.roles.get();
            if std::mem::replace(field(&mut roles), is_allowed) == is_allowed {
                return Ok(());
            }
            if this.has_fixed_roles.get() {
                return Err(gradle_error(format!(
                    "Cannot change {name} of {}: its role was fixed when it was created.",
                    this.display_name()
                )));
            }
            this.check_change("usage").map(|()| this.roles.set(roles))
        },
    );
}

fn configurations(values: &[Value]) -> Result<Vec<This>> {
    flattened(values)?.iter().map(|value| Provider::unwrap(value)?.to()).collect()
}

fn declaring(c: &mut ClassBuilder) {
    for (own, all, sort) in [
        ("dependencies", "allDependencies", Sort::Dependencies),
        ("dependencyConstraints", "allDependencyConstraints", Sort::Constraints),
        ("artifacts", "allArtifacts", Sort::Artifacts),
    ] {
        c.property(own, move |this: This| Gc::new(Members::own(this, sort)));
        c.property(all, move |this: This| Gc::new(Members::all(this, sort)));
    }
    let hook = |list: fn(&mut Hooks) -> &mut Vec<Callback>| {
        move |this: This, action: Callback| {
            this.check_change("dependencies").map(|()| list(&mut this.hooks.borrow_mut()).push(action)).map(|()| this)
        }
    };
    let copy = |is_recursive: bool| {
        move |this: This, spec: Option<Callback>| {
            this.copy(is_recursive, |dependency| spec.as_ref().map_or(Ok(true), |spec| spec.test(dependency)))
        }
    };
    c.method("extendsFrom", |this: This, parents: Rest| {
        configurations(&parents.0)?.into_iter().try_for_each(|parent| this.extend(parent)).map(|()| this)
    })
    .mutable(
        "extendsFrom",
        |this: This| set_of(this.parents()),
        |this: This, parents: Value| this.set_parents(configurations(&[parents])?).map(|()| this),
    )
    .property("hierarchy", |this: This| set_of(this.hierarchy()))
    .method("exclude", |this: This, rule: Map| {
        this.check_change("dependencies")?;
        this.excludes.borrow_mut().push(parse_exclude(&rule)?);
        Ok(this)
    })
    .property("excludeRules", |this: This| exclude_rules(&this.excludes.borrow()))
    .method("defaultDependencies", hook(|hooks| &mut hooks.defaults))
    .method("withDependencies", hook(|hooks| &mut hooks.with_dependencies))
    .method("copy", copy(false))
    .method("copyRecursive", copy(true))
    .method("getTaskDependencyFromProjectDependency", |this: This, is_depended_on: bool, task: String| {
        Buildable::new(move |producers| producers.add_makers_of(&related_tasks(this, is_depended_on, &task)?.into()))
    });
}

/// The tasks of that name in the projects that the configuration depends on, or else in those whose configuration of
/// the same name depends on this project.
fn related_tasks(configuration: This, is_depended_on: bool, task: &str) -> Result<Vec<Value>> {
    let projects_of = |configuration: This| -> Result<Vec<_>> {
        let project = |subject: &Subject| if let Subject::Project(project) = subject { Some(*project) } else { None };
        Ok(configuration.all_dependencies()?.iter().filter_map(|dependency| project(&dependency.subject)).collect())
    };
    let mut projects = projects_of(configuration)?;
    if !is_depended_on {
        projects.clear();
        let own = configuration.management.anchor.project()?;
        for project in own.root().all_projects() {
            if let Some(namesake) = Management::of(project)?.find(&configuration.name)?
                && projects_of(namesake)?.contains(&own)
            {
                projects.push(project);
            }
        }
    }
    let find = |project: Gc<Project>| project.evaluate().and_then(|()| project.tasks().find(task));
    projects.into_iter().filter_map(|project| find(project).transpose()).collect()
}

fn resolving(c: &mut ClassBuilder) {
    let as_set = |files: Vec<std::path::PathBuf>| List::set_of(files.into_iter().map(Value::from).collect());
    c.property("state", |this: This| {
        let state = match this.resolution.get() {
            None => "UNRESOLVED",
            Some(resolution) if resolution.has_failures() => "RESOLVED_WITH_FAILURES",
            Some(_) => "RESOLVED",
        };
        Value::enum_constant(&STATE, state)
    })
    .property("incoming", |this: This| Value::object(Incoming(this)))
    .property("resolvedConfiguration", |this: This| {
        Ok(Value::object(ResolvedConfiguration::new(this.resolve()?, false)))
    })
    .method("resolve", move |this: This| this.files().map(as_set))
    .method("files", move |this: This, first: Value, others: Rest| {
        files_brought_by(this.resolve()?, &[vec![first], others.0].concat(), false).map(as_set)
    })
    .method("fileCollection", |this: This, chosen: Rest| {
        let files = move || files_brought_by(this.resolve()?, &chosen.0, false);
        lazy_files(this.management.anchor, files, move |producers| producers.add_makers_of(&this.into()))
    })
    .method("shouldResolveConsistentlyWith", |this: This, source: Value| {
        let source: This = Provider::unwrap(&source)?.to()?;
        if std::iter::successors(Some(source), |next| next.consistent_with.get()).any(|next| next == this) {
            return Err(invalid_data(format!(
                "Cycle detected in consistent resolution sources: {} and {}",
                this.name, source.name
            )));
        }
        revision::advance();
        this.consistent_with.set(Some(source));
        Ok(this)
    })
    .method("disableConsistentResolution", |this: This| {
        this.consistent_with.set(None);
        this
    });
}

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&CONFIGURATION, &STATE]
}
