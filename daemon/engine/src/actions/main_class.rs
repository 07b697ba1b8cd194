//! Finding an application's main class among its class files.

use kiln_jvm::MainClass;
use kiln_model::{Failure, FileSource, Patterns};

use super::Runner;

impl Runner<'_> {
    /// Empty when there is none.
    pub(super) fn main_class(&self, directories: &[FileSource], annotation: &str) -> Result<String, Failure> {
        let class_files = Patterns { includes: vec!["**/*.class".to_owned()], ..Patterns::default() };
        for directory in directories {
            let mut found = Vec::new();
            for file in self.files_in(std::slice::from_ref(directory), &class_files)? {
                let bytes = std::fs::read(&file.path).map_err(|error| Failure::io("read", &file.path, error))?;
                found.extend(MainClass::read(&bytes, annotation));
            }
            if found.iter().any(|class| class.is_annotated) {
                found.retain(|class| class.is_annotated);
            }
            let names: Vec<_> = found.into_iter().map(|class| class.name).collect();
            match names.as_slice() {
                [] => {}
                [only] => return Ok(only.clone()),
                several => {
                    let names = several.join(", ");
                    let message = format!("Unable to find a single main class from the following candidates [{names}]");
                    return Err(Failure::new(message).hint("Choose one with springBoot { mainClass = '...' }."));
                }
            }
        }
        Ok(String::new())
    }
}
