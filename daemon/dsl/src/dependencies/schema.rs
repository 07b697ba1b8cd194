//! `attributesSchema` and `artifactTypes`: the rules by which attributes match, and those that files start with.

use std::cell::{Cell, RefCell};
use std::sync::LazyLock;

use kiln_resolve::{AttributeQuestion, Attributes, JVM_PRECEDENCE, Schema, Text, attribute};
use kiln_script::{Callback, Class, Gc, List, Rest, Result, Type, Value, object};

use super::attributes::{HAS_ATTRIBUTES, value_text};
use super::rule::ClassRule;
use super::{Attribute, AttributeContainer, revision};
use crate::collections::Collection;
use crate::errors::invalid_data;
use crate::files::Anchor;
use crate::objects::{Bean, NAMED_BEAN};

pub struct AttributesSchema {
    anchor: Anchor,
    is_jvm: Cell<bool>,
    strategies: RefCell<Vec<Gc<MatchingStrategy>>>,
    precedence: RefCell<Vec<Gc<Attribute>>>,
}

struct MatchingStrategy {
    attribute: Gc<Attribute>,
    compatibility: Gc<RuleChain>,
    disambiguation: Gc<RuleChain>,
}

struct RuleChain {
    anchor: Anchor,
    rules: RefCell<Vec<Rule>>,
}

#[derive(Clone)]
enum Rule {
    Class(ClassRule),
    /// `ordered` and `pickLast`, or reversed, `reverseOrdered` and `pickFirst`.
    Order {
        comparator: Value,
        is_reversed: bool,
    },
}

/// What one rule is asked, and its answer.
struct Details {
    consumer: Value,
    offered: Vec<Value>,
    is_compatible: Cell<Option<bool>>,
    closest: RefCell<Vec<Value>>,
}

object!(AttributesSchema, ATTRIBUTES_SCHEMA);
object!(MatchingStrategy, MATCHING_STRATEGY);
object!(RuleChain, RULE_CHAIN);
object!(Details, DETAILS);

impl AttributesSchema {
    pub(super) fn new(anchor: Anchor) -> Gc<Self> {
        Gc::new(Self {
            anchor,
            is_jvm: Cell::new(false),
            strategies: RefCell::default(),
            precedence: RefCell::default(),
        })
    }

    pub(super) fn enable_jvm(&self) {
        revision::advance();
        self.is_jvm.set(true);
    }

    pub(super) fn plain(&self) -> Schema {
        let strategies = self.strategies.borrow();
        let has_rules = |chain: Gc<RuleChain>| !chain.rules.borrow().is_empty();
        let scripted = strategies.iter().filter(|it| has_rules(it.compatibility) || has_rules(it.disambiguation));
        Schema {
            jvm: self.is_jvm.get(),
            precedence: self.precedence.borrow().iter().map(|attribute| attribute.name.as_str().into()).collect(),
            scripted: scripted.map(|strategy| strategy.attribute.name.as_str().into()).collect(),
        }
    }

    /// For each attribute, whether it has rules for compatibility and for disambiguation.
    pub fn attributes_with_rules(&self) -> Vec<(String, [bool; 2])> {
        let built_in = JVM_PRECEDENCE.iter().filter(|_| self.is_jvm.get());
        let built_in = built_in.map(|name| (name.to_string(), [*name != kiln_resolve::attribute::CATEGORY, true]));
        let has_rules = |strategy: &Gc<MatchingStrategy>| {
            let chains = [strategy.compatibility, strategy.disambiguation];
            (strategy.attribute.name.clone(), chains.map(|chain| !chain.rules.borrow().is_empty()))
        };
        built_in.chain(self.strategies.borrow().iter().map(has_rules)).collect()
    }

    /// The attributes that disambiguate first, in order.
    pub fn precedence_names(&self) -> Vec<String> {
        let built_in = JVM_PRECEDENCE.iter().filter(|_| self.is_jvm.get()).map(ToString::to_string);
        built_in.chain(self.precedence.borrow().iter().map(|attribute| attribute.name.clone())).collect()
    }

    fn find(&self, name: &str) -> Option<Gc<MatchingStrategy>> {
        self.strategies.borrow().iter().copied().find(|strategy| strategy.attribute.name == name)
    }

    fn strategy(&self, attribute: Gc<Attribute>) -> Gc<MatchingStrategy> {
        self.find(&attribute.name).unwrap_or_else(|| {
            let chain = || Gc::new(RuleChain { anchor: self.anchor, rules: RefCell::default() });
            let strategy = Gc::new(MatchingStrategy { attribute, compatibility: chain(), disambiguation: chain() });
            self.strategies.borrow_mut().push(strategy);
            strategy
        })
    }

    fn attributes(&self) -> Vec<Gc<Attribute>> {
        let built_in = JVM_PRECEDENCE.into_iter().filter(|name| self.is_jvm.get() && self.find(name).is_none());
        built_in.map(Attribute::named).chain(self.strategies.borrow().iter().map(|it| it.attribute)).collect()
    }

    fn ask(&self, question: &AttributeQuestion) -> Result<(Gc<MatchingStrategy>, Gc<Details>)> {
        let strategy = self.strategy(Attribute::named(&question.attribute));
        let value = |text: &Text| strategy.attribute.value_of(text);
        let details = Details {
            consumer: question.requested.as_ref().map(value).transpose()?.into(),
            offered: question.offered.iter().map(value).collect::<Result<_>>()?,
            is_compatible: Cell::new(None),
            closest: RefCell::default(),
        };
        Ok((strategy, Gc::new(details)))
    }

    pub(super) fn is_compatible(&self, question: &AttributeQuestion) -> Result<Option<bool>> {
        let (strategy, details) = self.ask(question)?;
        for rule in strategy.compatibility.rules.borrow().clone() {
            match rule {
                Rule::Class(rule) => rule.execute(details.into())?,
                Rule::Order { comparator, is_reversed } => {
                    let order = compare(&comparator, &details.consumer, &details.offered[0], is_reversed)?;
                    details.is_compatible.set(Some(order >= 0));
                }
            }
            if details.is_compatible.get().is_some() {
                break;
            }
        }
        Ok(details.is_compatible.get())
    }

    pub(super) fn closest_values(&self, question: &AttributeQuestion) -> Result<Vec<Text>> {
        let (strategy, details) = self.ask(question)?;
        for rule in strategy.disambiguation.rules.borrow().clone() {
            match rule {
                Rule::Class(rule) => rule.execute(details.into())?,
                Rule::Order { comparator, is_reversed } => {
                    let later = |best: Value, next: &Value| -> Result<Value> {
                        Ok(if compare(&comparator, next, &best, is_reversed)? > 0 { next.clone() } else { best })
                    };
                    let last = details.offered.iter().try_fold(details.offered[0].clone(), later)?;
                    details.closest.borrow_mut().push(last);
                }
            }
            if !details.closest.borrow().is_empty() {
                break;
            }
        }
        details.closest.take().iter().map(|value| value_text(value).map(Text::from)).collect()
    }
}

fn compare(comparator: &Value, left: &Value, right: &Value, is_reversed: bool) -> Result<i64> {
    let method = if matches!(comparator, Value::Closure(_)) { "call" } else { "compare" };
    let order: i64 = comparator.call(method, &[left.clone(), right.clone()])?.to()?;
    Ok(if is_reversed { -order } else { order })
}

static ATTRIBUTES_SCHEMA: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.attributes.AttributesSchema", |c| {
        type This = Gc<AttributesSchema>;
        let add_precedence = |this: This, attributes: Vec<Gc<Attribute>>| {
            revision::advance();
            this.precedence.borrow_mut().extend(attributes);
        };
        c.methods(
            &["attribute", "getMatchingStrategy"],
            |this: This, attribute: Gc<Attribute>, action: Option<Callback>| {
                let strategy = this.strategy(attribute);
                action.map(|action| action.configure(&strategy.into())).transpose().map(|_| strategy)
            },
        )
        .method("hasAttribute", |this: This, wanted: Gc<Attribute>| {
            this.attributes().iter().any(|it| it.name == wanted.name)
        })
        .property("attributes", |this: This| List::set_of(this.attributes().into_iter().map(Value::from).collect()))
        .method("attributeDisambiguationPrecedence", move |this: This, attributes: Rest| {
            Value::from(attributes.0).to().map(|attributes| add_precedence(this, attributes))
        })
        .mutable(
            "attributeDisambiguationPrecedence",
            |this: This| {
                let built_in = JVM_PRECEDENCE.into_iter().filter(|_| this.is_jvm.get()).map(Attribute::named);
                built_in.chain(this.precedence.borrow().iter().copied()).collect::<Vec<_>>()
            },
            move |this: This, attributes: Vec<Gc<Attribute>>| {
                this.precedence.take();
                add_precedence(this, attributes);
            },
        );
    })
});

static MATCHING_STRATEGY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.attributes.AttributeMatchingStrategy", |c| {
        type This = Gc<MatchingStrategy>;
        let order = |is_reversed: bool| {
            move |this: This, comparator: Value| {
                let rule = Rule::Order { comparator, is_reversed };
                [this.compatibility, this.disambiguation].iter().for_each(|chain| chain.add(rule.clone()));
            }
        };
        c.property("compatibilityRules", |this: This| this.compatibility)
            .property("disambiguationRules", |this: This| this.disambiguation)
            .method("ordered", order(false))
            .method("ordered", move |this: This, picks_last: bool, comparator: Value| {
                this.compatibility.add(Rule::Order { comparator: comparator.clone(), is_reversed: false });
                this.disambiguation.add(Rule::Order { comparator, is_reversed: !picks_last });
            });
    })
});

impl RuleChain {
    fn add(&self, rule: Rule) {
        revision::advance();
        self.rules.borrow_mut().push(rule);
    }
}

static RULE_CHAIN: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.attributes.CompatibilityRuleChain", |c| {
        type This = Gc<RuleChain>;
        let order =
            |is_reversed: bool| move |this: This, comparator: Value| this.add(Rule::Order { comparator, is_reversed });
        c.implements("org.gradle.api.attributes.DisambiguationRuleChain")
            .method("add", |this: This, class: Type, action: Option<Callback>| {
                ClassRule::new(class, this.anchor, action).map(|rule| this.add(Rule::Class(rule)))
            })
            .methods(&["ordered", "pickLast"], order(false))
            .methods(&["reverseOrdered", "pickFirst"], order(true));
    })
});

static DETAILS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.attributes.CompatibilityCheckDetails", |c| {
        type This = Gc<Details>;
        c.implements("org.gradle.api.attributes.MultipleCandidatesDetails")
            .property("consumerValue", |this: This| this.consumer.clone())
            .property("producerValue", |this: This| this.offered.first().cloned())
            .property("candidateValues", |this: This| List::set_of(this.offered.clone()))
            .method("compatible", |this: This| this.is_compatible.set(Some(true)))
            .method("incompatible", |this: This| this.is_compatible.set(Some(false)))
            .method("closestMatch", |this: This, value: Value| {
                if value.is_null() {
                    return Err(invalid_data("closestMatch() needs one of the candidate values."));
                }
                this.closest.borrow_mut().push(value);
                Ok(())
            });
    })
});

/// `artifactTypes`: attributes by file extension.
pub(super) fn artifact_types(anchor: Anchor) -> Gc<Collection> {
    Collection::container(Type::host(&ARTIFACT_TYPE), anchor, move |name, _, _| {
        Ok(Bean::named(&ARTIFACT_TYPE, anchor, name)?.with_part(AttributeContainer::new()).into())
    })
}

static ARTIFACT_TYPE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.internal.artifacts.type.DefaultArtifactTypeDefinition", |c| {
        c.extends(&NAMED_BEAN)
            .extends(&HAS_ATTRIBUTES)
            .implements("org.gradle.api.artifacts.type.ArtifactTypeDefinition")
            .property("fileNameExtensions", |this: Gc<Bean>| List::set_of(vec![this.name().into()]));
    })
});

/// Adds what a set of files has by its extension and type, where all of them agree on those.
pub(super) fn with_type_attributes(
    types: Gc<Collection>,
    own: &Attributes,
    files: &[(&str, &str)],
) -> Result<Attributes> {
    let Some((extension, kind)) = files.first() else { return Ok(own.clone()) };
    let mut attributes = own.clone();
    if files.iter().all(|(other, _)| other == extension)
        && let Some(definition) = types.find(extension)?
    {
        attributes = definition.to::<Gc<AttributeContainer>>()?.plain()?.merged(own);
    }
    if attributes.get(attribute::ARTIFACT_TYPE).is_none() && files.iter().all(|(_, other)| other == kind) {
        attributes.insert(attribute::ARTIFACT_TYPE, *kind);
    }
    Ok(attributes)
}

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&ATTRIBUTES_SCHEMA, &MATCHING_STRATEGY, &RULE_CHAIN, &DETAILS]
}
