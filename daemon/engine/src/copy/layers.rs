//! The index that sorts a Spring Boot archive's files into the layers of an image.

use std::collections::BTreeMap;

use kiln_files::Matcher;
use kiln_model::{BootLayout, Failure, Layers};

use super::boot::{file_name, is_library};
use super::item::Item;

/// Tells the JDK that the archive has signed content. It is in no layer.
pub(super) const SIGNATURE_MARK: &str = "META-INF/BOOT.SF";

/// A directory whose files are all in one layer is listed in their place.
pub(super) fn index(layout: &BootLayout, layers: &Layers, items: &[Item]) -> Result<String, Failure> {
    let matchers: Vec<_> = layers.contents.iter().map(|(layer, patterns)| (layer, Matcher::of(patterns))).collect();
    let of_content = |path: &str| {
        let path = path.strip_prefix(&layout.classes).unwrap_or(path);
        matchers.iter().find(|(_, matcher)| matcher.matches(path, false)).map(|(layer, _)| *layer)
    };
    let of_library = |path: &str| layers.libraries.get(file_name(path)).or(layers.libraries.get(""));
    let files = items.iter().filter(|item| item.content.is_some() && item.path != SIGNATURE_MARK);
    let files = files.map(|item| (&item.path, is_library(layout, item))).chain([(&layers.index, false)]);
    // `None` is a directory with files of several layers.
    let mut layer_of: BTreeMap<&str, Option<&String>> = BTreeMap::new();
    for (path, is_library) in files {
        let layer = if is_library { of_library(path) } else { of_content(path) };
        let layer = layer.filter(|layer| layers.order.contains(layer)).ok_or_else(|| {
            Failure::new(format!("No layer takes {path}."))
                .hint("End `application` and `dependencies` with an `intoLayer` that has no block.")
        })?;
        for prefix in path.match_indices('/').map(|(end, _)| &path[..=end]).chain([path.as_str()]) {
            let known = layer_of.entry(prefix).or_insert(Some(layer));
            *known = known.filter(|known| *known == layer);
        }
    }
    let is_topmost =
        |path: &str| path.trim_end_matches('/').rfind('/').is_none_or(|end| layer_of[&path[..=end]].is_none());
    let mut index = String::new();
    for layer in &layers.order {
        index += &format!("- \"{layer}\":\n");
        let members = layer_of.iter().filter(|(path, own)| **own == Some(layer) && is_topmost(path));
        index.extend(members.map(|(path, _)| format!("  - \"{path}\"\n")));
    }
    Ok(index)
}
