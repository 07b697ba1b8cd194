//! `componentSelection` and `capabilitiesResolution`: rules that choose among candidates.

use std::cell::RefCell;
use std::sync::{Arc, LazyLock};

use kiln_resolve::{CapabilityProvider, Component, ComponentId, ModuleId, ProviderChoice, Text};
use kiln_script::{Callback, Class, Gc, Result, Type, Value, object};

use super::component_rules::{ComponentDetails, descriptor};
use super::identifiers::{Plain, Shown};
use super::notation::{parse_capability, parse_module};
use crate::errors::invalid_data;
use crate::project::Project;

/// Rules, each for one module or capability, or for all.
#[derive(Clone, Default)]
pub(super) struct RuleList(RefCell<Vec<(Option<ModuleId>, Callback)>>);

impl RuleList {
    pub fn is_empty(&self) -> bool {
        self.0.borrow().is_empty()
    }

    fn add(&self, subject: Option<ModuleId>, rule: Callback) {
        self.0.borrow_mut().push((subject, rule));
    }

    fn about(&self, subject: &ModuleId) -> Vec<Callback> {
        let rules = self.0.borrow();
        rules
            .iter()
            .filter(|(own, _)| own.as_ref().is_none_or(|own| own == subject))
            .map(|(_, rule)| rule.clone())
            .collect()
    }
}

#[derive(Clone, Default)]
pub(super) struct SelectionRules(pub RuleList);

struct Selection {
    candidate: Arc<Component>,
    rejection: RefCell<Option<Text>>,
}

object!(SelectionRules, SELECTION_RULES);
object!(Selection, SELECTION);

impl SelectionRules {
    pub fn reject(&self, candidate: &Arc<Component>) -> Result<Option<Text>> {
        let selection = Gc::new(Selection { candidate: candidate.clone(), rejection: RefCell::default() });
        for rule in self.0.about(&candidate.coordinates.module) {
            // Older builds take the metadata as a second parameter.
            if rule.closure().parameter_count() > 1 {
                rule.call(&[selection.into(), ComponentDetails::new(candidate)?.into()])?;
            } else {
                rule.configure(&selection.into())?;
            }
            if selection.rejection.borrow().is_some() {
                break;
            }
        }
        Ok(selection.rejection.take())
    }
}

static SELECTION_RULES: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ComponentSelectionRules", |c| {
        type This = Gc<SelectionRules>;
        c.method("all", |this: This, rule: Callback| {
            this.0.add(None, rule);
            this
        })
        .method("withModule", |this: This, module: Value, rule: Callback| {
            this.0.add(Some(parse_module(&module)?), rule);
            Ok(this)
        });
    })
});

static SELECTION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ComponentSelection", |c| {
        type This = Gc<Selection>;
        c.property("candidate", |this: This| this.candidate.id.clone().into_value())
            .property("metadata", |this: This| ComponentDetails::new(&this.candidate))
            .method("getDescriptor", |this: This, class: Type| descriptor(&this.candidate, &class))
            .method("reject", |this: This, reason: String| drop(this.rejection.replace(Some(reason.into()))));
    })
});

#[derive(Clone, Default)]
pub(super) struct CapabilityRules(RuleList);

struct Conflict {
    providers: Vec<CapabilityProvider>,
    choice: RefCell<Option<ProviderChoice>>,
    reason: RefCell<Option<Text>>,
}

object!(CapabilityRules, CAPABILITIES_RESOLUTION);
object!(Conflict, CONFLICT);

impl CapabilityRules {
    pub fn choose(&self, providers: &[CapabilityProvider]) -> Result<Option<ProviderChoice>> {
        let conflict =
            Gc::new(Conflict { providers: providers.to_vec(), choice: RefCell::default(), reason: RefCell::default() });
        for rule in providers.first().map(|first| self.0.about(&first.capability.id)).unwrap_or_default() {
            rule.configure(&conflict.into())?;
        }
        Ok(conflict.choice.take().map(|choice| match choice {
            ProviderChoice::Provider { index, .. } => {
                ProviderChoice::Provider { index, reason: conflict.reason.take() }
            }
            highest => highest,
        }))
    }
}

impl Conflict {
    /// A module is known by its group and name, whatever version the notation has.
    fn position(&self, notation: &Value) -> Result<usize> {
        let wanted = match (notation.downcast::<Plain<CapabilityProvider>>(), notation.downcast::<Plain<ComponentId>>())
        {
            (Some(provider), _) => self.providers.iter().position(|known| *known == provider.0),
            (_, Some(id)) => self.providers.iter().position(|known| known.component == id.0),
            _ => {
                let (module, project) = (parse_capability(notation)?.id, notation.downcast::<Project>());
                self.providers.iter().position(|known| match &known.component {
                    ComponentId::Module(id) => id.module == module,
                    ComponentId::Project(path) => project.is_some_and(|project| project.identity_path() == &**path),
                })
            }
        };
        let known: Vec<_> = self.providers.iter().map(Shown::text).collect();
        wanted.ok_or_else(|| {
            invalid_data(format!("{} is not one of the candidates: {}.", notation.describe(), known.join(", ")))
        })
    }
}

static CAPABILITIES_RESOLUTION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.CapabilitiesResolution", |c| {
        type This = Gc<CapabilityRules>;
        c.method("all", |this: This, rule: Callback| this.0.add(None, rule))
            .method("withCapability", |this: This, group: String, name: String, rule: Callback| {
                this.0.add(Some(ModuleId::new(group, name)), rule);
            })
            .method("withCapability", |this: This, notation: Value, rule: Callback| {
                parse_capability(&notation).map(|capability| this.0.add(Some(capability.id), rule))
            });
    })
});

static CONFLICT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.CapabilityResolutionDetails", |c| {
        type This = Gc<Conflict>;
        let choose = |this: This, choice: ProviderChoice| {
            this.choice.replace(Some(choice));
            this
        };
        c.property("candidates", |this: This| {
            this.providers.iter().cloned().map(Shown::into_value).collect::<Vec<_>>()
        })
        .property("capability", |this: This| {
            let id = this.providers.first()?.capability.id.clone();
            Some(kiln_resolve::Capability { id, version: None }.into_value())
        })
        .method("select", move |this: This, notation: Value| {
            Ok(choose(this, ProviderChoice::Provider { index: this.position(&notation)?, reason: None }))
        })
        .method("selectHighestVersion", move |this: This| choose(this, ProviderChoice::HighestVersion))
        .method("because", |this: This, reason: String| {
            this.reason.replace(Some(reason.into()));
            this
        });
    })
});

impl Shown for CapabilityProvider {
    fn class(&self) -> &'static Class {
        &VARIANT_IDENTIFIER
    }

    fn text(&self) -> String {
        format!("{}({})", self.component, self.variant)
    }
}

static VARIANT_IDENTIFIER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ComponentVariantIdentifier", |c| {
        type This = Gc<Plain<CapabilityProvider>>;
        c.property("id", |this: This| this.0.component.clone().into_value())
            .property("variantName", |this: This| this.0.variant.to_string());
    })
});

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&SELECTION_RULES, &SELECTION, &CAPABILITIES_RESOLUTION, &CONFLICT, &VARIANT_IDENTIFIER]
}
