//! The immutable values that name things: modules, components, selectors, capabilities and selection reasons.

use std::sync::LazyLock;

use kiln_resolve::{
    Capability, CapabilityRequest, Cause, ComponentId, ModuleId, ModuleVersionId, Reason, Selector, Target, Text,
};
use kiln_script::{Class, Gc, Object, Result, Value};

use super::{AttributeContainer, RichVersion};

/// Plain data as a script object that compares by value.
pub struct Plain<T>(pub T);

pub trait Shown: PartialEq + Sized + 'static {
    fn class(&self) -> &'static Class;

    fn text(&self) -> String;

    fn into_value(self) -> Value {
        Value::object(Plain(self))
    }
}

impl<T: Shown> Object for Plain<T> {
    fn class(&self) -> &'static Class {
        self.0.class()
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.0.text()))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        Ok(Some(other.downcast::<Self>().is_some_and(|other| other.0 == self.0)))
    }
}

pub(super) fn optional_text(text: Option<&Text>) -> Value {
    text.map(|text| &**text).into()
}

macro_rules! shown {
    ($($type:ty => |$this:ident| $class:expr, $text:expr;)+) => {$(
        impl Shown for $type {
            fn class(&self) -> &'static Class {
                let $this = self;
                let _ = $this;
                $class
            }

            fn text(&self) -> String {
                let $this = self;
                $text
            }
        }
    )+};
}

shown! {
    ModuleId => |id| &MODULE_IDENTIFIER, id.to_string();
    ModuleVersionId => |id| &MODULE_VERSION_IDENTIFIER, id.to_string();
    Capability => |capability| &CAPABILITY, capability.to_string();
    Reason => |reason| &SELECTION_DESCRIPTOR, reason.text().to_owned();
    Vec<Reason> => |reasons| &SELECTION_REASON, reasons.last().map_or("", Reason::text).to_owned();
    ComponentId => |id| match id {
        ComponentId::Module(_) => &MODULE_COMPONENT_IDENTIFIER,
        ComponentId::Project(_) => &PROJECT_COMPONENT_IDENTIFIER,
    }, match id {
        ComponentId::Project(path) if &**path == ":" => "root project :".to_owned(),
        other => other.to_string(),
    };
    Selector => |selector| match selector.target {
        Target::Module { .. } => &MODULE_SELECTOR,
        Target::Project(_) => &PROJECT_SELECTOR,
    }, selector.target.to_string();
}

type This<T> = Gc<Plain<T>>;

static MODULE_IDENTIFIER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ModuleIdentifier", |c| {
        c.property("group", |id: This<ModuleId>| id.0.group.to_string())
            .property("name", |id: This<ModuleId>| id.0.name.to_string());
    })
});

static MODULE_VERSION_IDENTIFIER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ModuleVersionIdentifier", |c| {
        c.property("group", |id: This<ModuleVersionId>| id.0.module.group.to_string())
            .property("name", |id: This<ModuleVersionId>| id.0.module.name.to_string())
            .property("version", |id: This<ModuleVersionId>| id.0.version.to_string())
            .property("module", |id: This<ModuleVersionId>| id.0.module.clone().into_value());
    })
});

static CAPABILITY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.capabilities.Capability", |c| {
        c.property("group", |this: This<Capability>| this.0.id.group.to_string())
            .property("name", |this: This<Capability>| this.0.id.name.to_string())
            .property("version", |this: This<Capability>| optional_text(this.0.version.as_ref()));
    })
});

pub(super) static COMPONENT_IDENTIFIER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.component.ComponentIdentifier", |c| {
        c.property("displayName", |id: Value| id.text());
    })
});

static MODULE_COMPONENT_IDENTIFIER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.component.ModuleComponentIdentifier", |c| {
        let part = |read: fn(&ModuleVersionId) -> Value| {
            move |id: This<ComponentId>| if let ComponentId::Module(id) = &id.0 { read(id) } else { Value::Null }
        };
        c.extends(&COMPONENT_IDENTIFIER)
            .property("group", part(|id| (*id.module.group).into()))
            .property("module", part(|id| (*id.module.name).into()))
            .property("version", part(|id| (*id.version).into()))
            .property("moduleIdentifier", part(|id| id.module.clone().into_value()));
    })
});

static PROJECT_COMPONENT_IDENTIFIER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.component.ProjectComponentIdentifier", |c| {
        let path =
            |id: This<ComponentId>| if let ComponentId::Project(path) = &id.0 { Some(path.to_string()) } else { None };
        c.extends(&COMPONENT_IDENTIFIER)
            .property("projectPath", move |id: This<ComponentId>| {
                Ok(super::project_at(&path(id).unwrap_or_default())?.path().to_owned())
            })
            .property("buildTreePath", path)
            .property("projectName", move |id: This<ComponentId>| {
                Value::from(super::project_at(&path(id).unwrap_or_default())?).get("name")
            });
    })
});

static COMPONENT_SELECTOR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.component.ComponentSelector", |c| {
        c.property("displayName", |this: Value| this.text())
            .property("attributes", |this: This<Selector>| AttributeContainer::fixed(&this.0.attributes))
            .property("requestedCapabilities", |this: This<Selector>| {
                let module = this.0.target.module().cloned().unwrap_or_default();
                requested_capabilities(&this.0.capabilities, &module)
            })
            .method("matchesStrictly", |this: This<Selector>, id: This<ComponentId>| this.0.target.names(&id.0));
    })
});

pub(super) fn requested_capabilities(requests: &[CapabilityRequest], target: &ModuleId) -> Vec<Value> {
    requests.iter().map(|request| Capability { id: request.of(target), version: None }.into_value()).collect()
}

static MODULE_SELECTOR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.component.ModuleComponentSelector", |c| {
        let module = |this: This<Selector>| this.0.target.module().cloned().unwrap_or_default();
        let version = |this: This<Selector>| this.0.target.version().cloned().unwrap_or_default();
        c.extends(&COMPONENT_SELECTOR)
            .property("group", move |this: This<Selector>| module(this).group.to_string())
            .property("module", move |this: This<Selector>| module(this).name.to_string())
            .property("moduleIdentifier", move |this: This<Selector>| module(this).into_value())
            .property("version", move |this: This<Selector>| version(this).version().map_or("", |text| text).to_owned())
            .property("versionConstraint", move |this: This<Selector>| RichVersion::new(version(this)));
    })
});

static PROJECT_SELECTOR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.component.ProjectComponentSelector", |c| {
        c.extends(&COMPONENT_SELECTOR).property("buildPath", |_: Value| ":").property(
            "projectPath",
            |this: This<Selector>| {
                if let Target::Project(path) = &this.0.target { Some(path.to_string()) } else { None }
            },
        );
    })
});

/// A request for a module, as the older parts of the API show it.
#[derive(PartialEq)]
pub(super) struct VersionSelector(pub ModuleVersionId);

impl Shown for VersionSelector {
    fn class(&self) -> &'static Class {
        &VERSION_SELECTOR
    }

    fn text(&self) -> String {
        self.0.to_string()
    }
}

static VERSION_SELECTOR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ModuleVersionSelector", |c| {
        c.property("group", |this: This<VersionSelector>| this.0.0.module.group.to_string())
            .property("name", |this: This<VersionSelector>| this.0.0.module.name.to_string())
            .property("version", |this: This<VersionSelector>| this.0.0.version.to_string())
            .property("module", |this: This<VersionSelector>| this.0.0.module.clone().into_value())
            .method("matchesStrictly", |this: This<VersionSelector>, id: This<ModuleVersionId>| this.0.0 == id.0);
    })
});

const CAUSES: [(Cause, &str); 9] = [
    (Cause::Root, "ROOT"),
    (Cause::Requested, "REQUESTED"),
    (Cause::SelectedByRule, "SELECTED_BY_RULE"),
    (Cause::Forced, "FORCED"),
    (Cause::ConflictResolution, "CONFLICT_RESOLUTION"),
    (Cause::CompositeBuild, "COMPOSITE_BUILD"),
    (Cause::Rejection, "REJECTION"),
    (Cause::Constraint, "CONSTRAINT"),
    (Cause::ByAncestor, "BY_ANCESTOR"),
];

static SELECTION_CAUSE: LazyLock<Class> = LazyLock::new(|| {
    Class::enumeration("org.gradle.api.artifacts.result.ComponentSelectionCause", &CAUSES.map(|(_, name)| name))
});

static SELECTION_DESCRIPTOR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.result.ComponentSelectionDescriptor", |c| {
        c.property("description", |this: Value| this.text()).property("cause", |this: This<Reason>| {
            let (_, name) = CAUSES.iter().find(|(cause, _)| *cause == this.0.cause)?;
            Value::enum_constant(&SELECTION_CAUSE, name)
        });
    })
});

static SELECTION_REASON: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.result.ComponentSelectionReason", |c| {
        let has = |cause: Cause| move |this: This<Vec<Reason>>| this.0.iter().any(|reason| reason.cause == cause);
        c.property("forced", has(Cause::Forced))
            .property("conflictResolution", has(Cause::ConflictResolution))
            .property("selectedByRule", has(Cause::SelectedByRule))
            .property("compositeSubstitution", has(Cause::CompositeBuild))
            .property("constrained", has(Cause::Constraint))
            .property("expected", |this: This<Vec<Reason>>| {
                matches!(this.0[..], [Reason { cause: Cause::Root | Cause::Requested, .. }])
            })
            .property("description", |this: Value| this.text())
            .property("descriptions", |this: This<Vec<Reason>>| {
                this.0.iter().cloned().map(Shown::into_value).collect::<Vec<_>>()
            });
    })
});

pub(super) fn classes() -> Vec<&'static Class> {
    vec![
        &MODULE_IDENTIFIER,
        &MODULE_VERSION_IDENTIFIER,
        &CAPABILITY,
        &COMPONENT_IDENTIFIER,
        &MODULE_COMPONENT_IDENTIFIER,
        &PROJECT_COMPONENT_IDENTIFIER,
        &COMPONENT_SELECTOR,
        &MODULE_SELECTOR,
        &PROJECT_SELECTOR,
        &VERSION_SELECTOR,
        &SELECTION_CAUSE,
        &SELECTION_DESCRIPTOR,
        &SELECTION_REASON,
    ]
}
