//! In an ASCII locale, as in a bare container, a JVM can open no path with other letters. kiln takes it to mean UTF-8.

use std::borrow::Cow;
use std::ffi::CString;

use kiln_model::{Environment, ProcessSpec};

/// Whether a JVM would take all text for ASCII. It does in a locale that is not installed, too.
pub(crate) fn has_ascii_locale(environment: &Environment) -> bool {
    let name = locale(environment, "LC_CTYPE");
    matches!(name, "C" | "POSIX") || !is_installed(name)
}

/// The one that is in force for a category, such as `en_US.UTF-8`.
pub(crate) fn locale<'a>(environment: &'a Environment, category: &str) -> &'a str {
    let mut settings = ["LC_ALL", category, "LANG"].into_iter().filter_map(|name| environment.get(name));
    settings.find(|locale| !locale.is_empty()).map_or("C", String::as_str)
}

/// The build's own programs see another locale only where they could not start without. The JDK's tools always do.
pub(crate) fn with_usable_locale<'a>(spec: &'a ProcessSpec, inherited: &Environment) -> Cow<'a, ProcessSpec> {
    let is_ascii = || {
        let mut words = spec.arguments.iter().chain([&spec.program]);
        words.all(|word| word.is_ascii()) && spec.working_dir.as_os_str().is_ascii()
    };
    let needs_letters = match spec.program.rsplit('/').next() {
        Some("java") => !is_ascii(),
        name => matches!(name, Some("javac" | "javadoc")),
    };
    let mut spec = Cow::Borrowed(spec);
    if needs_letters && has_ascii_locale(&spec.environment.apply(inherited)) {
        spec.to_mut().environment.variables.insert("LC_ALL".to_owned(), Some("C.UTF-8".to_owned()));
    }
    spec
}

fn is_installed(locale: &str) -> bool {
    let Ok(name) = CString::new(locale) else { return false };
    // SAFETY: the name outlives the call, and a locale that was made is freed once and never used.
    unsafe {
        let made = libc::newlocale(libc::LC_CTYPE_MASK, name.as_ptr(), std::ptr::null_mut());
        if !made.is_null() {
            libc::freelocale(made);
        }
        !made.is_null()
    }
}
