//! The order in which Gradle hands locked modules to its resolver, which shows in every locked classpath.
//!
//! It keeps them in a `java.util.HashSet` that was sized for the configuration's entries, so the order is that of the
//! set's buckets, and within one bucket that of the file.

use kiln_resolve::ModuleVersionId;

pub(super) fn sort_like_gradle(modules: &mut [ModuleVersionId], entries_in_file: usize) {
    let capacity = if entries_in_file < 3 { entries_in_file + 1 } else { (entries_in_file * 4).div_ceil(3) };
    let buckets = capacity.next_power_of_two();
    modules.sort_by_cached_key(|id| {
        let module = combine(combine(1, text_hash(&id.module.group)), text_hash(&id.module.name));
        let hash = combine(text_hash(&id.version), module);
        (hash ^ (hash >> 16)) as usize % buckets
    });
}

fn text_hash(text: &str) -> u32 {
    text.encode_utf16().map(u32::from).fold(0, combine)
}

fn combine(hash: u32, next: u32) -> u32 {
    hash.wrapping_mul(31).wrapping_add(next)
}
