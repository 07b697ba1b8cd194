//! `resolutionStrategy`.

use std::cell::{Cell, RefCell};
use std::sync::LazyLock;
use std::time::Duration;

use kiln_repository::CachePolicy;
use kiln_resolve::Strategy;
use kiln_script::{Callback, Class, Gc, List, Rest, Result, Value, object};

use super::identifiers::{Shown, VersionSelector};
use super::notation::{flattened, parse_coordinates};
use super::selection::{CapabilityRules, SelectionRules};
use super::substitution::{Rule, Substitutions};
use crate::errors::invalid_data;
use crate::objects::enum_value;

pub struct ResolutionStrategy {
    /// Set by `activateDependencyLocking()` and its opposite.
    pub is_locked: Cell<Option<bool>>,
    pub verifies: Cell<bool>,
    /// The name of the configuration, once that has been resolved.
    pub(super) frozen_by: RefCell<Option<String>>,
    pub(super) substitutions: RefCell<Vec<Rule>>,
    pub(super) selection: Gc<SelectionRules>,
    pub(super) capabilities: Gc<CapabilityRules>,
    pub(super) is_dependency_first: Cell<bool>,
    cache_policy: Cell<CachePolicy>,
    /// Notations, which may be providers.
    forced: RefCell<Vec<Value>>,
    flags: RefCell<Strategy>,
}

object!(ResolutionStrategy, RESOLUTION_STRATEGY);

impl ResolutionStrategy {
    pub(super) fn new() -> Gc<Self> {
        Gc::new(Self {
            is_locked: Cell::new(None),
            verifies: Cell::new(true),
            frozen_by: RefCell::default(),
            substitutions: RefCell::default(),
            selection: Gc::new(SelectionRules::default()),
            capabilities: Gc::new(CapabilityRules::default()),
            is_dependency_first: Cell::new(false),
            cache_policy: Cell::default(),
            forced: RefCell::default(),
            flags: RefCell::default(),
        })
    }

    pub(super) fn copy(&self) -> Gc<Self> {
        Gc::new(Self {
            is_locked: self.is_locked.clone(),
            verifies: self.verifies.clone(),
            frozen_by: RefCell::default(),
            substitutions: self.substitutions.clone(),
            selection: Gc::new(SelectionRules::clone(&self.selection)),
            capabilities: Gc::new(CapabilityRules::clone(&self.capabilities)),
            is_dependency_first: self.is_dependency_first.clone(),
            cache_policy: self.cache_policy.clone(),
            forced: self.forced.clone(),
            flags: self.flags.clone(),
        })
    }

    pub fn cache_policy(&self) -> CachePolicy {
        self.cache_policy.get()
    }

    pub(super) fn plain(&self) -> Result<Strategy> {
        let forced = flattened(&self.forced.borrow().clone())?.iter().map(parse_coordinates).collect::<Result<_>>()?;
        Ok(Strategy {
            forced,
            has_substitution_rules: !self.substitutions.borrow().is_empty(),
            has_selection_rules: !self.selection.0.is_empty(),
            ..self.flags.borrow().clone()
        })
    }

    fn check_change(&self) -> Result<()> {
        let refuse = |name| {
            invalid_data(format!("Cannot change resolution strategy of dependency {name} after it has been resolved."))
        };
        self.frozen_by.borrow().as_ref().map_or(Ok(()), |name| Err(refuse(name)))
    }

    pub(super) fn add_substitution(&self, rule: Rule) -> Result<()> {
        self.check_change().map(|()| self.substitutions.borrow_mut().push(rule))
    }

    fn force(&self, notations: Vec<Value>) -> Result<()> {
        self.check_change()?;
        let mut written = notations.iter().filter(|notation| matches!(notation, Value::Str(_)));
        written.try_for_each(|notation| parse_coordinates(notation).map(drop))?;
        self.forced.borrow_mut().extend(notations);
        Ok(())
    }
}

/// A number with a `TimeUnit` or the name of one.
fn duration(amount: i64, unit: &Value) -> Result<Duration> {
    let name = unit.text()?.to_lowercase();
    let amount = amount.max(0).unsigned_abs();
    let seconds = match name.trim_end_matches('s') {
        "nanosecond" => return Ok(Duration::from_nanos(amount)),
        "microsecond" => return Ok(Duration::from_micros(amount)),
        "millisecond" => return Ok(Duration::from_millis(amount)),
        "second" => 1,
        "minute" => 60,
        "hour" => 60 * 60,
        "day" => 24 * 60 * 60,
        _ => {
            return Err(
                invalid_data(format!("'{name}' is not a unit of time.")).hint("Use seconds, minutes, hours or days.")
            );
        }
    };
    Ok(Duration::from_secs(amount.min(u32::MAX.into()) * seconds))
}

static SORT_ORDER: LazyLock<Class> = LazyLock::new(|| {
    Class::enumeration(
        "org.gradle.api.artifacts.ResolutionStrategy.SortOrder",
        &["DEFAULT", "CONSUMER_FIRST", "DEPENDENCY_FIRST"],
    )
});

static RESOLUTION_STRATEGY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ResolutionStrategy", |c| {
        type This = Gc<ResolutionStrategy>;
        let flag = |set: fn(&mut Strategy)| {
            move |this: This| this.check_change().map(|()| set(&mut this.flags.borrow_mut())).map(|()| this)
        };
        let switch =
            |set: fn(&ResolutionStrategy)| move |this: This| this.check_change().map(|()| set(&this)).map(|()| this);
        let lifetime = |field: fn(&mut CachePolicy) -> &mut Duration| {
            move |this: This, amount: i64, unit: Value| {
                let mut policy = this.cache_policy.get();
                *field(&mut policy) = duration(amount, &unit)?;
                this.check_change().map(|()| this.cache_policy.set(policy))
            }
        };
        c.method("failOnVersionConflict", flag(|it| it.fail_on_version_conflict = true))
            .method("failOnDynamicVersions", flag(|it| it.fail_on_dynamic_versions = true))
            .method("failOnChangingVersions", flag(|it| it.fail_on_changing_versions = true))
            .method(
                "failOnNonReproducibleResolution",
                flag(|it| (it.fail_on_dynamic_versions, it.fail_on_changing_versions) = (true, true)),
            )
            .method("preferProjectModules", flag(|it| it.prefer_projects = true))
            .method("activateDependencyLocking", switch(|it| it.is_locked.set(Some(true))))
            .method("deactivateDependencyLocking", switch(|it| it.is_locked.set(Some(false))))
            .method("enableDependencyVerification", switch(|it| it.verifies.set(true)))
            .method("disableDependencyVerification", switch(|it| it.verifies.set(false)))
            .method("cacheDynamicVersionsFor", lifetime(|policy| &mut policy.dynamic_versions))
            .method("cacheChangingModulesFor", lifetime(|policy| &mut policy.changing_modules))
            .method("force", |this: This, notations: Rest| this.force(notations.0).map(|()| this))
            .mutable(
                "forcedModules",
                |this: This| {
                    Ok(List::set_of(
                        this.plain()?.forced.into_iter().map(|id| VersionSelector(id).into_value()).collect(),
                    ))
                },
                |this: This, notations: Rest| {
                    this.check_change()?;
                    this.forced.take();
                    this.force(notations.0)
                },
            )
            .method("eachDependency", |this: This, rule: Callback| {
                this.add_substitution(Rule::EachDependency(rule)).map(|()| this)
            })
            .method("sortArtifacts", |this: This, order: Value| {
                enum_value(&SORT_ORDER, &order)
                    .map(|it| this.is_dependency_first.set(it.enum_name() == Some("DEPENDENCY_FIRST")))
            })
            .constant("SortOrder", || kiln_script::Type::host(&SORT_ORDER));
        super::block(c, "dependencySubstitution", |this: This| Ok(Value::object(Substitutions(this))));
        super::block(c, "componentSelection", |this: This| Ok(this.selection.into()));
        super::block(c, "capabilitiesResolution", |this: This| Ok(this.capabilities.into()));
    })
});

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&RESOLUTION_STRATEGY, &SORT_ORDER]
}
