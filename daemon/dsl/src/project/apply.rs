//! `apply`, for plugins and scripts.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_script::{Callback, Class, Gc, Map, Rest, Result, Value, current_location};

use super::plugin_requests::plugins_block;
use super::plugins::Plugins;
use crate::build::build;
use crate::errors::{invalid_data, raise, unknown};
use crate::files::{Anchor, flatten};
use crate::objects::{Bean, Fields};

fn download_script(address: &str) -> Result<PathBuf> {
    let build = build();
    build.mark_volatile("a script came from a server");
    let properties = build.system_properties().into_iter().collect();
    build.services().repositories.fetch_and_keep(address, &properties, build.context()).map_err(raise)
}

fn apply_script(anchor: Anchor, notation: &Value, target: &Value) -> Result<()> {
    let address = anchor.uri(notation)?;
    let path = if address.starts_with("file:") { anchor.file(&address.into())? } else { download_script(&address)? };
    let script = build()
        .load_script(&path)?
        .ok_or_else(|| invalid_data(format!("The script {} does not exist.", path.display())))?;
    build().with_anchor(anchor, || build().run_script(script, target, |_| ()))
}

/// `apply plugin:`, `apply from:` and `to:`, in the order given.
fn apply(this: &Value, instructions: Vec<(Value, Value)>) -> Result<()> {
    let (targets, steps): (Vec<_>, Vec<_>) =
        instructions.into_iter().partition(|(name, _)| name.as_str() == Some("to"));
    let targets = if targets.is_empty() {
        vec![this.clone()]
    } else {
        flatten(&targets.into_iter().map(|it| it.1).collect::<Vec<_>>())
    };
    for ((name, argument), target) in steps.iter().flat_map(|step| targets.iter().map(move |target| (step, target))) {
        match name.text()?.as_str() {
            "from" => apply_script(Anchor::of(this), argument, target)?,
            "plugin" | "type" => drop(Plugins::of(target)?.apply(argument, current_location())?),
            other => {
                return Err(unknown(
                    "Argument",
                    other,
                    " of `apply`",
                    ["from", "plugin", "to", "type"].map(String::from),
                ));
            }
        }
    }
    Ok(())
}

fn apply_block(this: Value, block: Callback) -> Result<()> {
    static INSTRUCTIONS: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.api.plugins.ObjectConfigurationAction", |c| {
            for name in ["from", "plugin", "type", "to"] {
                c.method(name, move |this: Gc<Bean>, arguments: Rest| {
                    arguments
                        .0
                        .into_iter()
                        .for_each(|argument| this.stored_list("given").push(vec![name.into(), argument]));
                    this
                });
            }
        })
    });
    let instructions = Bean::bare(&INSTRUCTIONS, Anchor::Build);
    block.configure(&instructions.this())?;
    let pairs: Vec<Vec<Value>> = Value::from(instructions.stored_list("given")).to()?;
    apply(&this, pairs.into_iter().map(|pair| (pair[0].clone(), pair[1].clone())).collect())
}

pub(crate) static PLUGIN_AWARE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.PluginAware", |c| {
        c.method("plugins", plugins_block)
            .made("plugins", Plugins::new)
            .property("pluginManager", |this: Value| this.get("plugins"))
            .method("apply", |this: Value, instructions: Map| apply(&this, instructions.entries()))
            .method("apply", apply_block);
    })
});
