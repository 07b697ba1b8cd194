//! `violationRules { rule { limit { } } }`.

use std::sync::LazyLock;

use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_plugins::support::repeated;
use kiln_plugins::tools::ToolSettings;
use kiln_script::{Class, Gc, Result};

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&RULES, &RULE, &LIMIT]
}

pub(super) static RULES: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.testing.jacoco.tasks.rules.JacocoViolationRulesContainer", |c| {
        repeated(c.extends(&BEAN), "rule", "rules", &RULE).field_or("failOnViolation", Kind::Flag, true);
    })
});

static RULE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.testing.jacoco.tasks.rules.JacocoViolationRule", |c| {
        repeated(c.extends(&BEAN), "limit", "limits", &LIMIT)
            .field_or("enabled", Kind::Flag, true)
            .field_or("element", Kind::Text, "BUNDLE")
            .field_from("includes", Kind::List, |_| vec!["*"])
            .field("excludes", Kind::List);
    })
});

static LIMIT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.testing.jacoco.tasks.rules.JacocoLimit", |c| {
        c.extends(&BEAN)
            .field_or("counter", Kind::Text, "INSTRUCTION")
            .field_or("value", Kind::Text, "COVEREDRATIO")
            .fields(&["minimum", "maximum"], Kind::Any);
    })
});

pub(super) fn pass(rules: Gc<Bean>, settings: &mut ToolSettings) -> Result<()> {
    settings.set("ignoreFailures", !rules.read_flag("failOnViolation")?);
    for rule in rules.read_items("rules")? {
        if !rule.read_flag("enabled")? {
            continue;
        }
        settings.group("rule", |group| {
            group.copy(&rule, &["element"])?;
            group.list("includes", rule.read_texts("includes")?).list("excludes", rule.read_texts("excludes")?);
            for limit in rule.read_items("limits")? {
                group.group("limit", |bounds| {
                    bounds.copy(&limit, &["counter", "value", "minimum", "maximum"]).map(drop)
                })?;
            }
            Ok(())
        })?;
    }
    Ok(())
}
