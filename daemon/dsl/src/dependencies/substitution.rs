//! `eachDependency` and `dependencySubstitution`: rules that change what a dependency asks for.

use std::cell::{Cell, RefCell};
use std::sync::LazyLock;

use kiln_resolve::{
    ArtifactName, Cause, ModuleVersionId, Reason, Selector, Substitution, Target, Text, VersionConstraint, attribute,
};
use kiln_script::{Callback, Class, Gc, Result, Value, object};

use super::dependency::{DependencyArtifact, capabilities_of};
use super::identifiers::{Plain, Shown, VersionSelector};
use super::notation::{parse_coordinates, parse_dependency};
use super::{Dependency, ResolutionStrategy, coordinates_of, project_at};
use crate::errors::invalid_data;

#[derive(Clone)]
pub(super) enum Rule {
    EachDependency(Callback),
    All(Callback),
    Declared(Gc<Declaration>),
}

impl Rule {
    /// If so, only the full graph can tell which tasks build a configuration's files.
    pub fn may_change_projects(&self) -> bool {
        let is_project = |selector: &Selector| matches!(selector.target, Target::Project(_));
        match self {
            Self::EachDependency(_) => false,
            Self::All(_) => true,
            Self::Declared(rule) => is_project(&rule.from) || rule.to.borrow().as_ref().is_some_and(is_project),
        }
    }
}

pub(super) fn substitute(rules: &[Rule], start: &Substitution) -> Result<Substitution> {
    let state = Gc::new(RefCell::new(start.clone()));
    for rule in rules {
        match rule {
            Rule::Declared(declaration) => declaration.apply(&mut state.borrow_mut()),
            Rule::All(action) => drop(action.configure(&Value::object(Details(state)))?),
            Rule::EachDependency(action) => {
                let details =
                    Gc::new(ResolveDetails { state, reason: RefCell::default(), is_changed: Cell::new(false) });
                action.configure(&details.into())?;
                if details.is_changed.get() {
                    state.borrow_mut().reasons.push(by_rule(details.reason.take()));
                }
            }
        }
    }
    Ok(state.borrow().clone())
}

fn by_rule(description: Option<String>) -> Reason {
    Reason { cause: Cause::SelectedByRule, description: description.map(Into::into) }
}

fn parse_selector(notation: &Value) -> Result<Selector> {
    if let Some(selector) = notation.downcast::<Plain<Selector>>() {
        return Ok(selector.0.clone());
    }
    let dependency = parse_dependency(notation)?.plain()?;
    dependency
        .map(|dependency| dependency.selector)
        .ok_or_else(|| invalid_data("Files cannot take part in a substitution."))
}

fn parse_target(notation: &Value) -> Result<Selector> {
    let selector = parse_selector(notation)?;
    if selector.target.version() == Some(&VersionConstraint::default()) {
        return Err(invalid_data(format!(
            "Must specify version for target of dependency substitution: {}",
            selector.target
        )));
    }
    Ok(selector)
}

/// `dependencySubstitution { }`.
pub(super) struct Substitutions(pub Gc<ResolutionStrategy>);

object!(Substitutions, SUBSTITUTIONS);

static SUBSTITUTIONS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.DependencySubstitutions", |c| {
        type This = Gc<Substitutions>;
        c.method("all", |this: This, action: Callback| this.0.add_substitution(Rule::All(action)).map(|()| this))
            .method("module", |_: This, notation: Value| parse_selector(&notation).map(Shown::into_value))
            .method("project", |_: This, path: String| {
                Ok(Selector::from(Target::Project(
                    crate::build().root_project()?.project(&path)?.identity_path().into(),
                ))
                .into_value())
            })
            .method("platform", |_: This, selector: Gc<Plain<Selector>>| {
                let attributes = selector.0.attributes.clone().with(attribute::CATEGORY, "platform");
                Selector { attributes, ..selector.0.clone() }.into_value()
            })
            .method("variant", |_: This, selector: Gc<Plain<Selector>>, action: Callback| {
                let carrier = Dependency::from_plain(&kiln_resolve::Dependency::new(selector.0.clone()))?;
                action.configure(&Value::object(VariantDetails(carrier)))?;
                Ok(Selector { target: selector.0.target.clone(), ..parse_selector(&carrier.into())? }.into_value())
            })
            .method("substitute", |this: This, from: Gc<Plain<Selector>>| {
                let (to, reason, artifacts) = Default::default();
                let declaration = Gc::new(Declaration { from: from.0.clone(), to, reason, artifacts });
                this.0.add_substitution(Rule::Declared(declaration)).map(|()| declaration)
            });
    })
});

/// Collects attributes and capabilities on a dependency that serves no other purpose.
struct VariantDetails(Gc<Dependency>);

object!(VariantDetails, VARIANT_DETAILS);

static VARIANT_DETAILS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.VariantSelectionDetails", |c| {
        type This = Gc<VariantDetails>;
        let category =
            |category: &'static str| move |this: This| this.0.attributes.put_text(attribute::CATEGORY, category);
        c.method("platform", category("platform"))
            .method("enforcedPlatform", category("enforced-platform"))
            .method("library", category("library"))
            .method("attributes", |this: This, action: Callback| action.configure(&this.0.attributes.into()))
            .method("capabilities", |this: This, action: Callback| action.configure(&capabilities_of(this.0)));
    })
});

#[derive(Clone, Default)]
enum ArtifactChange {
    #[default]
    Keep,
    Classifier(Option<Text>),
    Forget,
}

/// `substitute a using b because 'why'`.
pub(super) struct Declaration {
    from: Selector,
    to: RefCell<Option<Selector>>,
    reason: RefCell<Option<String>>,
    artifacts: RefCell<ArtifactChange>,
}

object!(Declaration, DECLARATION);

impl Declaration {
    fn apply(&self, state: &mut Substitution) {
        let is_any_version = self.from.target.version() == Some(&VersionConstraint::default());
        let is_plain = self.from.attributes.is_empty() && self.from.capabilities.is_empty();
        let matches = if is_any_version && is_plain {
            self.from.target.module() == state.requested.target.module()
        } else if is_any_version {
            self.from == Selector { target: self.from.target.clone(), ..state.requested.clone() }
                && self.from.target.module() == state.requested.target.module()
        } else {
            self.from == state.requested
        };
        let Some(to) = self.to.borrow().clone().filter(|_| matches) else { return };
        state.is_forced |= is_any_version && to.target.module() == self.from.target.module();
        state.target = to;
        state.reasons.push(by_rule(self.reason.borrow().clone()));
        match self.artifacts.borrow().clone() {
            ArtifactChange::Keep => {}
            ArtifactChange::Forget => state.artifacts.clear(),
            ArtifactChange::Classifier(classifier) => {
                state.artifacts = vec![ArtifactName::new(target_name(state), "jar", classifier)];
            }
        }
    }
}

fn target_name(state: &Substitution) -> Text {
    state.target.target.module().map(|module| module.name.clone()).unwrap_or_default()
}

static DECLARATION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.DependencySubstitutions.Substitution", |c| {
        type This = Gc<Declaration>;
        let change = |this: This, change: ArtifactChange| {
            this.artifacts.replace(change);
            this
        };
        c.methods(&["using", "with"], |this: This, target: Gc<Plain<Selector>>| {
            this.to.replace(Some(parse_target(&target.into())?));
            Ok(this)
        })
        .method("because", |this: This, reason: String| {
            this.reason.replace(Some(reason));
            this
        })
        .method("withClassifier", move |this: This, name: String| {
            change(this, ArtifactChange::Classifier(Some(name.into())))
        })
        .method("withoutClassifier", move |this: This| change(this, ArtifactChange::Classifier(None)))
        .method("withoutArtifactSelectors", move |this: This| change(this, ArtifactChange::Forget));
    })
});

type State = Gc<RefCell<Substitution>>;

/// What `dependencySubstitution.all` gets.
struct Details(State);

object!(Details, DETAILS);

static DETAILS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.DependencySubstitution", |c| {
        type This = Gc<Details>;
        c.property("requested", |this: This| this.0.borrow().requested.clone().into_value())
            .property("target", |this: This| this.0.borrow().target.clone().into_value())
            .method("useTarget", |this: This, notation: Value, reason: Option<String>| {
                let target = parse_target(&notation)?;
                let mut state = this.0.borrow_mut();
                state.target = target;
                state.reasons.push(by_rule(reason));
                Ok(())
            })
            .method("artifactSelection", |this: This, action: Callback| select_artifacts(this.0, &action));
    })
});

/// What `eachDependency` gets.
struct ResolveDetails {
    state: State,
    reason: RefCell<Option<String>>,
    is_changed: Cell<bool>,
}

object!(ResolveDetails, RESOLVE_DETAILS);

/// A project shows as its coordinates.
pub(super) fn coordinates(selector: &Selector) -> Result<ModuleVersionId> {
    match &selector.target {
        Target::Module { module, version } => Ok(module.at(version.version().cloned().unwrap_or_default())),
        Target::Project(path) => coordinates_of(project_at(path)?),
    }
}

impl ResolveDetails {
    fn retarget(&self, id: ModuleVersionId) {
        let version = VersionConstraint::require(id.version);
        self.state.borrow_mut().target.target = Target::Module { module: id.module, version };
        self.is_changed.set(true);
    }

    fn target(&self) -> Result<ModuleVersionId> {
        let target = self.state.borrow().target.clone();
        coordinates(&target)
    }
}

static RESOLVE_DETAILS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.DependencyResolveDetails", |c| {
        type This = Gc<ResolveDetails>;
        c.property("requested", |this: This| {
            Ok(VersionSelector(coordinates(&this.state.borrow().requested)?).into_value())
        })
        .property("target", |this: This| Ok(VersionSelector(this.target()?).into_value()))
        .method("useVersion", |this: This, version: String| {
            this.target().map(|id| this.retarget(id.module.at(version)))
        })
        .method("useTarget", |this: This, notation: Value| {
            let id = parse_coordinates(&notation)?;
            this.state.borrow_mut().target = Target::Project(Text::default()).into();
            this.retarget(id);
            Ok(())
        })
        .method("because", |this: This, reason: String| {
            this.reason.replace(Some(reason));
            this
        })
        .method("artifactSelection", |this: This, action: Callback| {
            select_artifacts(this.state, &action).map(|()| this)
        });
    })
});

struct ArtifactSelection {
    state: State,
    chosen: RefCell<Option<Vec<ArtifactName>>>,
}

object!(ArtifactSelection, ARTIFACT_SELECTION);

fn select_artifacts(state: State, action: &Callback) -> Result<()> {
    let selection = Gc::new(ArtifactSelection { state, chosen: RefCell::default() });
    action.configure(&selection.into())?;
    if let Some(chosen) = selection.chosen.take() {
        let mut state = state.borrow_mut();
        state.artifacts = chosen;
        state.reasons.push(by_rule(None));
    }
    Ok(())
}

static ARTIFACT_SELECTION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ArtifactSelectionDetails", |c| {
        type This = Gc<ArtifactSelection>;
        c.method("hasSelectors", |this: This| !this.state.borrow().artifacts.is_empty())
            .property("requestedSelectors", |this: This| {
                this.state.borrow().artifacts.iter().cloned().map(DependencyArtifact::new).collect::<Vec<_>>()
            })
            .method("withoutArtifactSelectors", |this: This| drop(this.chosen.replace(Some(Vec::new()))))
            .method(
                "selectArtifact",
                |this: This, kind: String, extension: Option<String>, classifier: Option<String>| {
                    let extension = extension.unwrap_or_else(|| kind.clone());
                    let name =
                        ArtifactName::new(target_name(&this.state.borrow()), extension, classifier.map(Into::into));
                    this.chosen.borrow_mut().get_or_insert_default().push(ArtifactName { kind: kind.into(), ..name });
                },
            );
    })
});

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&SUBSTITUTIONS, &VARIANT_DETAILS, &DETAILS, &RESOLVE_DETAILS, &ARTIFACT_SELECTION]
}
