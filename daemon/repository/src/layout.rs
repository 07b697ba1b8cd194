//! Where a repository keeps things. No coordinate or metadata can lead out of the repository's directory.

use std::fmt;
use std::path::PathBuf;

use kiln_model::Failure;
use kiln_resolve::{ArtifactName, ModuleId};
use url::Url;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Location {
    File(PathBuf),
    Remote(Url),
}

impl Location {
    /// Messages leave the address out, as it may hold a password.
    pub fn parse(address: &str) -> Result<Self, Failure> {
        if address.starts_with('/') {
            return Ok(Self::File(address.into()));
        }
        let url = Url::parse(address).map_err(|error| Failure::new(format!("Its URL is not valid: {error}.")))?;
        if url.scheme() == "file" {
            return url
                .to_file_path()
                .map(Self::File)
                .map_err(|()| Failure::new(format!("{url} is not a local path.")));
        }
        if url.host().is_none() {
            return Err(Failure::new("Its URL names no host."));
        }
        Ok(Self::Remote(url))
    }

    /// `relative` is plain text with slashes. A final slash is kept in a URL.
    pub fn join(&self, relative: &str) -> Self {
        let segments = relative.split('/').filter(|segment| !segment.is_empty());
        match self {
            Self::File(directory) => Self::File(segments.fold(directory.clone(), |path, segment| path.join(segment))),
            Self::Remote(base) => {
                let mut url = base.clone();
                if let Ok(mut path) = url.path_segments_mut() {
                    path.pop_if_empty().extend(segments).extend(relative.ends_with('/').then_some(""));
                }
                Self::Remote(url)
            }
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => write!(formatter, "file:{}", path.display()),
            Self::Remote(url) => url.fmt(formatter),
        }
    }
}

/// The values of a pattern's tokens.
#[derive(Clone, Copy)]
pub(crate) struct Tokens<'a> {
    pub module: &'a ModuleId,
    pub revision: &'a str,
    /// The version in file names: a snapshot's timestamp, and otherwise `revision`.
    pub file_revision: &'a str,
    pub artifact: &'a ArtifactName,
}

pub(crate) struct Pattern {
    pub base: Location,
    pub template: String,
    pub m2_compatible: bool,
}

impl Pattern {
    pub fn maven(base: Location) -> Self {
        let template = "[organisation]/[module]/[revision]/[artifact]-[fileRevision](-[classifier])(.[ext])";
        Self { base, template: template.to_owned(), m2_compatible: true }
    }

    /// Splits an address at the last slash before its first token.
    pub fn parse(address: &str, m2_compatible: bool) -> Result<Self, Failure> {
        let is_token_start = |(index, _): &(usize, char)| {
            let mut rest = address[*index..].chars();
            rest.next() == Some('[') && rest.take_while(|&next| next != ']').all(|next| next.is_ascii_alphabetic())
        };
        let token = address.char_indices().find(is_token_start).map_or(address.len(), |(index, _)| index);
        let open_group = address[..token].rfind('(').filter(|&open| !address[open..token].contains(')'));
        let split = address[..open_group.unwrap_or(token)].rfind('/').map_or(0, |slash| slash + 1);
        Ok(Self { base: Location::parse(&address[..split])?, template: address[split..].to_owned(), m2_compatible })
    }

    /// The path below `base`, or `None` when the pattern needs a group or version that the module lacks.
    pub fn expand(&self, tokens: Tokens) -> Option<String> {
        let mut path = String::new();
        let mut rest = self.template.as_str();
        while let Some((before, (optional, after))) =
            rest.split_once('(').and_then(|(before, group)| Some((before, group.split_once(')')?)))
        {
            path += &self.substitute(before, tokens, false)?;
            if optional.contains('[') {
                path += &self.substitute(optional, tokens, true).unwrap_or_default();
            } else {
                path += &format!("({optional})");
            }
            rest = after;
        }
        Some(path + &self.substitute(rest, tokens, false)?)
    }

    fn substitute(&self, mut template: &str, tokens: Tokens, is_optional: bool) -> Option<String> {
        let mut text = String::new();
        while let Some((before, (token, after))) =
            template.split_once('[').and_then(|(before, token)| Some((before, token.split_once(']')?)))
        {
            let (value, is_needed) = match token {
                "organisation" | "organization" if !self.m2_compatible => (tokens.module.group.to_string(), true),
                "organisation" | "organization" | "orgPath" => (tokens.module.group.replace('.', "/"), true),
                "module" => (tokens.module.name.to_string(), true),
                "revision" => (tokens.revision.to_owned(), true),
                "fileRevision" => (tokens.file_revision.to_owned(), true),
                "artifact" | "originalname" => (tokens.artifact.name.to_string(), true),
                "type" => (tokens.artifact.kind.to_string(), false),
                "ext" => (tokens.artifact.extension.to_string(), false),
                "classifier" => (tokens.artifact.classifier.as_deref().unwrap_or_default().to_owned(), false),
                _ if is_optional => return None,
                _ => (format!("[{token}]"), false),
            };
            if value.is_empty() && (is_needed || is_optional) {
                return None;
            }
            text = text + before + &value;
            template = after;
        }
        Some(text + template)
    }
}

/// Refuses a part of a coordinate that would steer a path.
pub(crate) fn check_coordinate(part: &str) -> Result<(), Failure> {
    if part.contains(char::is_control) || part.split(['/', '\\']).any(|segment| matches!(segment, "." | "..")) {
        return Err(Failure::new(format!("'{}' cannot be part of a module's name.", part.escape_debug())));
    }
    Ok(())
}

/// Follows `relative` from the directory of `file`, both below one base. `None` if that leaves the base.
pub(crate) fn sibling(file: &str, relative: &str) -> Option<String> {
    let mut segments: Vec<_> = file.split('/').filter(|segment| !segment.is_empty()).collect();
    segments.pop();
    for segment in relative.split(['/', '\\']) {
        match segment {
            "" | "." => {}
            ".." => drop(segments.pop()?),
            _ => segments.push(segment),
        }
    }
    Some(segments.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn locate(address: &str, version: &str, classifier: Option<&str>) -> Option<String> {
        let pattern = Pattern::parse(address, false).unwrap();
        let artifact = &ArtifactName::new("kit", "jar", classifier.map(Into::into));
        let tokens =
            Tokens { module: &ModuleId::new("a.b", "kit"), revision: version, file_revision: version, artifact };
        Some(pattern.base.join(&pattern.expand(tokens)?).to_string())
    }

    #[test]
    fn patterns_drop_optional_parts_and_encode_the_rest() {
        let address = "https://[::1]:8/r/([branch]/)[orgPath]/v[revision]/[artifact](-[classifier]).[ext]";
        assert_eq!(locate(address, "1 #", None).unwrap(), "https://[::1]:8/r/a/b/v1%20%23/kit.jar");
        assert_eq!(locate(address, "1", Some("x")).unwrap(), "https://[::1]:8/r/a/b/v1/kit-x.jar");
        assert_eq!(locate(address, "", None), None);
        assert_eq!(locate("/my (old) files/[module].[ext]", "", None).unwrap(), "file:/my (old) files/kit.jar");
    }

    #[test]
    fn relative_urls_stay_below_the_base() {
        assert_eq!(sibling("a/kit/1/kit-1.module", "../2/kit-2.jar").unwrap(), "a/kit/2/kit-2.jar");
        assert_eq!(sibling("a/kit/1/kit-1.module", "../../../../kit.jar"), None);
    }
}
