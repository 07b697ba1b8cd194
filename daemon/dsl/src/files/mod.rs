//! Files as scripts name them: paths, collections, trees and copy specs.

mod anchor;
mod collection;
mod copy_spec;
mod copy_steps;
mod location;
mod operations;
mod patterns;
mod source_directories;
mod tree;

pub use anchor::{Anchor, flatten, relative_to, resolve};
pub use collection::{BUILT_BY, FILE_COLLECTION, FileCollection};
pub use copy_spec::{COPY_SPEC, CopyPlan, CopySpec, DUPLICATES_STRATEGY};
pub use location::FileLocation;
pub(crate) use location::PROJECT_LAYOUT;
pub use operations::{FILE_OPERATIONS, SYNC_SPEC, sync_target};
pub use patterns::{PATTERN_FILTERABLE, PatternSet};
pub use source_directories::source_directory_set;
pub use tree::{FILE_TREE, configurable_tree, list_files, list_tree};

use kiln_script::Class;

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![
        &FILE_COLLECTION,
        &collection::CONFIGURABLE_FILE_COLLECTION,
        &FILE_TREE,
        &tree::CONFIGURABLE_FILE_TREE,
        &tree::FILE_TREE_ELEMENT,
        &tree::RELATIVE_PATH,
        &source_directories::SOURCE_DIRECTORY_SET,
        &PATTERN_FILTERABLE,
        &patterns::PATTERN_SET,
        &COPY_SPEC,
        &DUPLICATES_STRATEGY,
        &copy_steps::FILE_COPY_DETAILS,
        &location::DIRECTORY,
        &location::REGULAR_FILE,
        &PROJECT_LAYOUT,
        &operations::PATH_VALIDATION,
        &FILE_OPERATIONS,
    ]
}
