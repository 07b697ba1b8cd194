//! What a copy does to each file: `rename`, `filter`, `expand` and `eachFile`.

use std::cell::{Cell, RefCell};
use std::sync::LazyLock;

use encoding_rs::{Encoding, UTF_8};
use kiln_files::Matcher;
use kiln_model::{CopiedFile, LogLevel, Patterns};
use kiln_script::{Callback, Class, ClassBuilder, Error, Gc, Map, Result, Type, Value, expand_template, regex};

use super::copy_spec::to_duplicates;
use super::tree::RelativePath;
use super::{Anchor, CopySpec, DUPLICATES_STRATEGY, flatten};
use crate::errors::{gradle_error, invalid_data};
use crate::objects::{Access, BEAN, Bean, Fields, Kind, enum_value};
use crate::providers::Provider;

#[derive(Clone)]
pub(super) enum Step {
    Rename(Callback),
    RenameMatching {
        pattern: String,
        replacement: String,
    },
    FilterLines(Callback),
    ReplaceTokens(Map),
    Expand {
        values: Map,
        escapes_backslashes: bool,
    },
    /// For the files whose source path the patterns choose.
    Each(Patterns, Callback),
}

impl Step {
    pub(super) fn describe(&self) -> Result<String> {
        let entries = |map: &Map| -> Result<String> {
            let entry =
                |(key, value): (Value, Value)| Ok(format!("{}={}", key.text()?, Provider::unwrap(&value)?.text()?));
            Ok(map.entries().into_iter().map(entry).collect::<Result<Vec<_>>>()?.join(","))
        };
        Ok(match self {
            Self::Rename(code) => format!("rename {:x}", code.source_hash()),
            Self::RenameMatching { pattern, replacement } => format!("rename {pattern:?} {replacement:?}"),
            Self::FilterLines(code) => format!("filter {:x}", code.source_hash()),
            Self::ReplaceTokens(options) => format!("tokens {}", entries(options)?),
            Self::Expand { values, escapes_backslashes } => {
                format!("expand {escapes_backslashes} {}", entries(values)?)
            }
            Self::Each(patterns, code) => format!("each {patterns:?} {:x}", code.source_hash()),
        })
    }
}

/// `FileCopyDetails`.
struct Details {
    file: RefCell<CopiedFile>,
    encoding: &'static Encoding,
    is_excluded: Cell<bool>,
}

kiln_script::object!(Details, FILE_COPY_DETAILS);

pub(super) fn run_steps(steps: &[Step], charset: Option<&str>, file: CopiedFile) -> Result<Option<CopiedFile>> {
    let encoding = charset.map_or(Some(UTF_8), |label| Encoding::for_label(label.as_bytes()));
    let encoding =
        encoding.ok_or_else(|| invalid_data(format!("Unknown filteringCharset '{}'.", charset.unwrap_or_default())))?;
    if encoding.output_encoding() != encoding {
        let way_out = "Keep the files in UTF-8 or a one-byte character set.";
        return Err(Error::unsupported(format!("filtering text in {}", encoding.name()), way_out));
    }
    let origin = file.origin.clone();
    let details = Gc::new(Details { file: RefCell::new(file), encoding, is_excluded: Cell::new(false) });
    for step in steps {
        apply(details, step)
            .map_err(|error| gradle_error(format!("Could not copy {}.", origin.display())).caused_by(error))?;
        if details.is_excluded.get() {
            break;
        }
    }
    // The details live as long as the evaluation; the content must not.
    let content = std::mem::take(&mut details.file.borrow_mut().content);
    Ok((!details.is_excluded.get()).then(|| CopiedFile { content, ..details.file.borrow().clone() }))
}

fn apply(details: Gc<Details>, step: &Step) -> Result<()> {
    match step {
        Step::Rename(rename) => match rename.call(&[details.name().into()])? {
            Value::Null => {}
            name => details.set_name(&name.text()?),
        },
        Step::RenameMatching { pattern, replacement } => {
            details.set_name(&regex::replace_first(pattern, &details.name(), replacement)?);
        }
        Step::FilterLines(filter) => details.set_text(&filter_lines(&details.text(), filter)?),
        Step::ReplaceTokens(options) => details.set_text(&replace_tokens(&details.text(), options)?),
        Step::Expand { values, escapes_backslashes } => {
            let template = if *escapes_backslashes { details.text().replace('\\', "\\\\") } else { details.text() };
            details.set_text(&expand_template(&template, values.entries().into_iter().collect())?);
        }
        Step::Each(patterns, action) => {
            let source_path = details.file.borrow().source_path.clone();
            if Matcher::of(patterns).matches(&source_path, false) {
                action.configure(&details.into())?;
            }
        }
    }
    Ok(())
}

impl Details {
    fn name(&self) -> String {
        self.file.borrow().path.rsplit('/').next().unwrap_or_default().to_owned()
    }

    fn set_name(&self, name: &str) {
        let path =
            self.file.borrow().path.rsplit_once('/').map_or(name.to_owned(), |(parent, _)| format!("{parent}/{name}"));
        self.set_path(&path);
    }

    fn set_path(&self, path: &str) {
        self.file.borrow_mut().path = RelativePath::new(&path.replace('\\', "/"), true).path.clone();
    }

    fn text(&self) -> String {
        let file = self.file.borrow();
        let (text, is_malformed) = self.encoding.decode_without_bom_handling(&file.content);
        if is_malformed {
            let (origin, charset) = (file.origin.display(), self.encoding.name());
            let line = format!(
                "{origin} is not {charset}, so filtering damages it. Set filteringCharset, or copy it unfiltered."
            );
            crate::build().log(LogLevel::Warn, &line);
        }
        text.into_owned()
    }

    fn set_text(&self, text: &str) {
        self.file.borrow_mut().content = self.encoding.encode(text).0.into_owned();
    }
}

/// Null drops the line. Line ends become the platform's, and a last line without one stays so.
fn filter_lines(text: &str, filter: &Callback) -> Result<String> {
    let mut filtered = String::with_capacity(text.len());
    for line in text.replace("\r\n", "\n").replace('\r', "\n").split_inclusive('\n') {
        let replacement = filter.call(&[line.trim_end_matches('\n').into()])?;
        if !replacement.is_null() {
            filtered += &replacement.text()?;
            filtered += if line.ends_with('\n') { "\n" } else { "" };
        }
    }
    Ok(filtered)
}

fn replace_tokens(text: &str, options: &Map) -> Result<String> {
    let mark = |name: &str| options.get(name).map_or(Ok("@".to_owned()), |mark| mark.text());
    let (begin, end) = (mark("beginToken")?, mark("endToken")?);
    let tokens = options.get("tokens").map_or(Ok(Map::new()), |tokens| tokens.to())?.entries();
    let tokens = tokens.iter().map(|(name, value)| Ok((format!("{begin}{}{end}", name.text()?), value.text()?)));
    let tokens: Vec<(String, String)> = tokens.collect::<Result<_>>()?;
    let (mut replaced, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(next) = rest.chars().next() {
        let found = rest
            .starts_with(&begin)
            .then(|| tokens.iter().find(|(token, _)| !token.is_empty() && rest.starts_with(token)));
        let (length, piece) =
            found.flatten().map_or((next.len_utf8(), &rest[..next.len_utf8()]), |(token, value)| (token.len(), value));
        replaced += piece;
        rest = &rest[length..];
    }
    Ok(replaced)
}

/// A spec keeps a step for later; a file's details take it at once.
fn take_step(this: Value, step: Step) -> Result<Value> {
    match this.downcast::<Details>() {
        Some(details) => apply(details, &step)?,
        None => this.to::<Gc<CopySpec>>()?.steps.borrow_mut().push(step),
    }
    Ok(this)
}

fn filter_with_reader(this: Value, class: &Type, options: Map) -> Result<Value> {
    if class.simple_name() != "ReplaceTokens" {
        let way_out = "Use ReplaceTokens, `expand(...)` or `filter { line -> ... }`.";
        return Err(Error::unsupported(format!("the content filter {}", class.name()), way_out));
    }
    take_step(this, Step::ReplaceTokens(options))
}

fn declare_content_steps(c: &mut ClassBuilder) {
    static EXPAND_DETAILS: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.api.file.ExpandDetails", |c| {
            c.extends(&BEAN).lazy("escapeBackslash", Kind::Flag);
        })
    });
    c.method("filter", |this: Value, filter: Callback| take_step(this, Step::FilterLines(filter)))
        .method("filter", |this: Value, options: Map, class: Type| filter_with_reader(this, &class, options))
        .method("filter", |this: Value, class: Type| filter_with_reader(this, &class, Map::new()))
        .method("expand", |this: Value, values: Map, action: Option<Callback>| {
            let details = Bean::new(&EXPAND_DETAILS, Anchor::Build)?;
            action.map(|action| action.configure(&details.this())).transpose()?;
            take_step(this, Step::Expand { values, escapes_backslashes: details.read_flag("escapeBackslash")? })
        });
}

pub(super) fn declare_steps(c: &mut ClassBuilder) {
    let texts = |patterns: Value| flatten(&[patterns]).iter().map(Value::text).collect::<Result<Vec<_>>>();
    declare_content_steps(c);
    c.method("rename", |this: Value, rename: Callback| take_step(this, Step::Rename(rename)))
        .method("rename", |this: Value, pattern: Value, replacement: String| {
            take_step(this, Step::RenameMatching { pattern: pattern.text()?, replacement })
        })
        .method("eachFile", |this: Value, action: Callback| take_step(this, Step::Each(Patterns::default(), action)))
        .method("filesMatching", move |this: Value, patterns: Value, action: Callback| {
            take_step(this, Step::Each(Patterns { includes: texts(patterns)?, ..Patterns::default() }, action))
        })
        .method("filesNotMatching", move |this: Value, patterns: Value, action: Callback| {
            take_step(this, Step::Each(Patterns { excludes: texts(patterns)?, ..Patterns::default() }, action))
        });
}

pub(super) static FILE_COPY_DETAILS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.FileCopyDetails", |c| {
        type This = Gc<Details>;
        let source_path = |this: This| this.file.borrow().source_path.clone();
        let set_mode = |this: This, mode: i64| this.file.borrow_mut().mode = mode as u32;
        declare_content_steps(c);
        c.implements("org.gradle.api.file.FileTreeElement")
            .mutable("name", |this: This| this.name(), |this: This, name: String| this.set_name(&name))
            .mutable(
                "path",
                |this: This| this.file.borrow().path.clone(),
                |this: This, path: String| this.set_path(&path),
            )
            .mutable(
                "relativePath",
                |this: This| RelativePath::new(&this.file.borrow().path, true),
                |this: This, path: Gc<RelativePath>| this.set_path(&path.path),
            )
            .mutable("mode", |this: This| this.file.borrow().mode, set_mode)
            .method("permissions", move |this: This, action: Callback| {
                let mode = this.file.borrow().mode;
                permissions(mode.into(), &action).map(|mode| set_mode(this, mode))
            })
            .method("setDuplicatesStrategy", |this: This, strategy: Value| {
                let strategy = to_duplicates(&enum_value(&DUPLICATES_STRATEGY, &strategy)?);
                this.file.borrow_mut().duplicates = strategy.unwrap_or_default();
                Ok(())
            })
            .property("sourcePath", source_path)
            .property("sourceName", move |this: This| source_path(this).rsplit('/').next().map(str::to_owned))
            .property("relativeSourcePath", move |this: This| RelativePath::new(&source_path(this), true))
            .property("file", |this: This| this.file.borrow().origin.clone())
            .property("size", |this: This| this.file.borrow().content.len())
            .property("directory", |_: This| false)
            .method("exclude", |this: This| this.is_excluded.set(true));
    })
});

/// The mode that a `permissions { }` block makes of `initial`.
pub(super) fn permissions(initial: i64, action: &Callback) -> Result<i64> {
    const BITS: [(&str, i64); 9] = [
        ("user.read", 0o400),
        ("user.write", 0o200),
        ("user.execute", 0o100),
        ("group.read", 0o40),
        ("group.write", 0o20),
        ("group.execute", 0o10),
        ("other.read", 0o4),
        ("other.write", 0o2),
        ("other.execute", 0o1),
    ];
    fn spread(bean: Gc<Bean>, mode: i64) -> Result<()> {
        BITS.iter().try_for_each(|(path, bit)| bean.write(path, mode & bit != 0))
    }
    fn parse(text: &str) -> Result<i64> {
        let symbolic =
            (text.len() == 9).then(|| text.chars().fold(0, |mode, letter| mode << 1 | i64::from(letter != '-')));
        symbolic
            .or_else(|| i64::from_str_radix(text, 8).ok())
            .ok_or_else(|| invalid_data(format!("'{text}' is not a Unix permission.")))
    }
    static CLASS_OF_USERS: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.api.file.ConfigurableUserClassFilePermissions", |c| {
            c.extends(&BEAN).fields(&["read", "write", "execute"], Kind::Flag);
        })
    });
    static PERMISSIONS: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.api.file.ConfigurableFilePermissions", |c| {
            c.extends(&BEAN)
                .nested("user", &CLASS_OF_USERS)
                .nested("group", &CLASS_OF_USERS)
                .nested("other", &CLASS_OF_USERS)
                .method("unix", spread)
                .method("unix", |this: Gc<Bean>, text: String| spread(this, parse(text.trim())?));
        })
    });
    let bean = Bean::new(&PERMISSIONS, Anchor::Build)?;
    spread(bean, initial)?;
    action.configure(&bean.this())?;
    BITS.iter().try_fold(0, |mode, (path, bit)| Ok(if bean.read_flag(path)? { mode | bit } else { mode }))
}
