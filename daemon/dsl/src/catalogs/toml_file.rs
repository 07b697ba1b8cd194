//! `libs.versions.toml`.

use std::ops::Range;

use kiln_resolve::{ModuleId, Text, VersionConstraint};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::catalog::{Catalog, Section, VersionSpec, normalize, parse_library, parse_version};

/// What is wrong, and at which bytes of the text.
#[derive(Debug)]
pub struct Mistake {
    pub message: String,
    pub span: Range<usize>,
}

type Node<'a> = &'a Spanned<DeValue<'a>>;
type Result<T> = std::result::Result<T, Mistake>;

pub fn parse(text: &str) -> Result<Catalog> {
    let root = DeTable::parse(text).map_err(|error| Mistake {
        message: format!("{}.", error.message()),
        span: error.span().unwrap_or_default(),
    })?;
    let root = root.get_ref();
    check_keys(root, &["metadata", "versions", "libraries", "bundles", "plugins"])?;
    if let Some(version) =
        root.get("metadata").and_then(|metadata| metadata.get_ref().get("format")?.get_ref().get("version"))
        && string(version)? != "1.1"
    {
        return Err(mistake(version, "kiln reads format version 1.1 only."));
    }
    Ok(Catalog {
        versions: entries(root, Section::Versions, version)?,
        libraries: entries(root, Section::Libraries, library)?,
        bundles: entries(root, Section::Bundles, |members| Ok(strings(members)?.into_iter().map(normalize).collect()))?,
        plugins: entries(root, Section::Plugins, plugin)?,
    })
}

/// Where the text declares an alias.
pub fn span_of(text: &str, section: Section, alias: &str) -> Option<Range<usize>> {
    let root = DeTable::parse(text).ok()?;
    let table = root.get_ref().get(section.name())?.get_ref().as_table()?;
    table.keys().find(|key| normalize(key.get_ref()) == alias).map(Spanned::span)
}

fn entries<'a, T, All: FromIterator<(String, T)>>(
    root: &'a DeTable<'a>,
    section: Section,
    read: impl Fn(Node<'a>) -> Result<T>,
) -> Result<All> {
    let table = root.get(section.name()).map(table).transpose()?;
    let entry = |(alias, value): (&Spanned<std::borrow::Cow<str>>, Node<'a>)| {
        let alias = section.declare(alias.get_ref()).map_err(|message| Mistake { message, span: alias.span() })?;
        Ok((alias, read(value)?))
    };
    table.into_iter().flatten().map(entry).collect()
}

fn library(node: Node) -> Result<(ModuleId, VersionSpec)> {
    if let Some(notation) = node.get_ref().as_str() {
        return parse_library(notation).map_err(|message| mistake(node, message));
    }
    let fields = table(node)?;
    check_keys(fields, &["module", "group", "name", "version"])?;
    let module = match (fields.get("module"), fields.get("group"), fields.get("name")) {
        (Some(module), ..) => match string(module)?.split(':').map(str::trim).collect::<Vec<_>>()[..] {
            [group, name] if !group.is_empty() && !name.is_empty() => ModuleId::new(group, name),
            _ => return Err(mistake(module, "A module is written as group:name.")),
        },
        (None, Some(group), Some(name)) => ModuleId::new(string(group)?, string(name)?),
        _ => return Err(mistake(node, "A library needs `module`, or `group` and `name`.")),
    };
    Ok((module, version_spec(fields)?))
}

fn plugin(node: Node) -> Result<(String, VersionSpec)> {
    if let Some(notation) = node.get_ref().as_str() {
        let (id, version) =
            notation.split_once(':').ok_or_else(|| mistake(node, "A plugin is written as id:version."))?;
        return Ok((id.trim().to_owned(), VersionSpec::Inline(plain_version(node, version)?)));
    }
    let fields = table(node)?;
    check_keys(fields, &["id", "version"])?;
    let id = fields.get("id").ok_or_else(|| mistake(node, "A plugin needs an `id`."))?;
    Ok((string(id)?.to_owned(), version_spec(fields)?))
}

fn version_spec(fields: &DeTable) -> Result<VersionSpec> {
    let Some(node) = fields.get("version") else { return Ok(VersionSpec::Inline(VersionConstraint::default())) };
    match node.get_ref().get("ref") {
        Some(alias) => Ok(VersionSpec::Reference(normalize(string(alias)?))),
        None => version(node).map(VersionSpec::Inline),
    }
}

fn version(node: Node) -> Result<VersionConstraint> {
    let Some(fields) = node.get_ref().as_table() else { return plain_version(node, string(node)?) };
    check_keys(fields, &["require", "strictly", "prefer", "reject", "rejectAll"])?;
    let field = |name: &str| fields.get(name).map(|value| string(value).map(Text::from)).transpose();
    let mut reject: Vec<Text> =
        fields.get("reject").map_or(Ok(Vec::new()), strings)?.into_iter().map(Text::from).collect();
    if let Some(all) = fields.get("rejectAll")
        && all.get_ref().as_bool().ok_or_else(|| expected(all, "true or false"))?
    {
        reject = vec!["+".into()];
    }
    let strictly = field("strictly")?;
    Ok(VersionConstraint {
        require: strictly.clone().or(field("require")?),
        strictly,
        prefer: field("prefer")?,
        reject,
    })
}

fn plain_version(node: Node, text: &str) -> Result<VersionConstraint> {
    parse_version(text.trim()).map_err(|message| mistake(node, message))
}

fn check_keys(table: &DeTable, known: &[&str]) -> Result<()> {
    table.keys().find(|key| !known.contains(&&**key.get_ref())).map_or(Ok(()), |key| {
        let message = format!("Unexpected key '{}'. Expected one of: {}.", key.get_ref(), known.join(", "));
        Err(Mistake { message, span: key.span() })
    })
}

fn table<'a>(node: Node<'a>) -> Result<&'a DeTable<'a>> {
    node.get_ref().as_table().ok_or_else(|| expected(node, "a table"))
}

fn string<'a>(node: Node<'a>) -> Result<&'a str> {
    match node.get_ref().as_str() {
        Some("") => Err(mistake(node, "This may not be empty.")),
        text => text.ok_or_else(|| expected(node, "a string")),
    }
}

fn strings<'a>(node: Node<'a>) -> Result<Vec<&'a str>> {
    node.get_ref().as_array().ok_or_else(|| expected(node, "an array"))?.iter().map(string).collect()
}

fn expected(node: Node, wanted: &str) -> Mistake {
    mistake(node, format!("Expected {wanted}, but found a value of type {}.", node.get_ref().type_str()))
}

fn mistake(node: Node, message: impl Into<String>) -> Mistake {
    Mistake { message: message.into(), span: node.span() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mistakes_point_at_their_place() {
        let cases = [
            ("[library]", "library", "Unexpected key"),
            ("[versions]\nkit = 1.0", "1.0", "Expected a string"),
            ("[versions]\nKit = '1'", "Kit", "not a valid alias"),
            ("[libraries]\nkit = 'a:kit'", "'a:kit'", "group:name:version"),
            ("[libraries]\nplugins-kit = 'a:kit:1'", "plugins-kit", "reserved"),
            ("[libraries]\nkit = { module = 'a:kit', verison = '1' }", "verison", "Unexpected key"),
            ("[bundles]\nall = 'kit'", "'kit'", "Expected an array"),
        ];
        for (text, place, words) in cases {
            let mistake = parse(text).unwrap_err();
            assert_eq!(&text[mistake.span], place);
            assert!(mistake.message.contains(words), "{}", mistake.message);
        }
    }
}
