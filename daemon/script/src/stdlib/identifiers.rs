//! `URI`, `URL` and `UUID`. Java keeps a URI as it was written, so the text is only split, never rewritten.

use std::path::PathBuf;

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

use super::charsets::{self, Bytes};
use super::{Standard, Text, file_system, files, math, paths, readers};
use crate::{Class, ClassBuilder, Error, Gc, Object, Result, Value};

pub(super) static CLASSES: &[&Standard] = &[&URI, &URL, &URL_ENCODER, &URL_DECODER, &UUID];

const ILLEGAL: &str = " \"<>\\^`{|}";
const ESCAPED_IN_PATHS: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'\\')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}')
    .add(b'%')
    .add(b'#')
    .add(b'?')
    .add(b'[')
    .add(b']');

/// A value that is its text.
pub(super) struct Identifier {
    class: &'static Class,
    text: String,
}

impl Object for Identifier {
    fn class(&self) -> &'static Class {
        self.class
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.text.clone()))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        let other = other.exactly::<Identifier>();
        Ok(Some(other.is_some_and(|other| other.class.name() == self.class.name() && other.text == self.text)))
    }
}

/// The components of RFC 3986.
struct Parts<'a> {
    scheme: Option<&'a str>,
    authority: Option<&'a str>,
    path: &'a str,
    query: Option<&'a str>,
    fragment: Option<&'a str>,
}

fn cut(text: &str, mark: char) -> (&str, Option<&str>) {
    text.split_once(mark).map_or((text, None), |(before, after)| (before, Some(after)))
}

fn split(text: &str) -> Parts<'_> {
    let (rest, fragment) = cut(text, '#');
    let (rest, query) = cut(rest, '?');
    let scheme = rest.split_once(':').filter(|(scheme, _)| !scheme.is_empty() && !scheme.contains('/'));
    let rest = scheme.map_or(rest, |(_, rest)| rest);
    let authority = rest.strip_prefix("//").map(|rest| rest.split_at(rest.find('/').unwrap_or(rest.len())));
    let path = authority.map_or(rest, |(_, path)| path);
    let authority = authority.map(|(authority, _)| authority).filter(|authority| !authority.is_empty());
    Parts { scheme: scheme.map(|(scheme, _)| scheme), authority, path, query, fragment }
}

impl<'a> Parts<'a> {
    fn host_and_port(&self) -> (Option<&'a str>, Option<i64>) {
        let server = self.authority.and_then(|authority| authority.rsplit('@').next());
        let with_port =
            server.and_then(|server| server.rsplit_once(':')).and_then(|(host, port)| Some((host, port.parse().ok()?)));
        with_port.map_or((server, None), |(host, port)| (Some(host), Some(port)))
    }

    fn resolve(&self, other: &Parts) -> String {
        let directory = &self.path[..self.path.rfind('/').map_or(0, |slash| slash + 1)];
        let directory = if directory.is_empty() && self.authority.is_some() { "/" } else { directory };
        let is_rooted = other.scheme.is_some() || other.authority.is_some() || other.path.starts_with('/');
        let joined = if is_rooted { other.path.to_owned() } else { [directory, other.path].concat() };
        let mut path = files::text(&file_system::normalize(joined.as_ref()));
        if joined.ends_with('/') && !path.ends_with('/') {
            path.push('/');
        }
        let authority = other.authority.or(self.authority.filter(|_| other.scheme.is_none()));
        let marked = |before: &str, part: Option<&str>, after: &str| {
            part.map(|part| [before, part, after].concat()).unwrap_or_default()
        };
        let scheme = marked("", other.scheme.or(self.scheme), ":");
        [scheme, marked("//", authority, ""), path, marked("?", other.query, ""), marked("#", other.fragment, "")]
            .concat()
    }
}

fn decode(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

fn uri(text: String, failure: &str) -> Result<Value> {
    match text.chars().position(|character| ILLEGAL.contains(character) || character.is_control()) {
        Some(index) => Err(Error::of_class(failure, format!("Illegal character at index {index}: {text}"))),
        None => Ok(Value::object(Identifier { class: &URI, text })),
    }
}

fn checked_uri(text: String) -> Result<Value> {
    uri(text, "java.net.URISyntaxException")
}

fn url(text: String) -> Result<Value> {
    if split(&text).scheme.is_none() {
        return Err(Error::of_class("java.net.MalformedURLException", format!("no protocol: {text}")));
    }
    Ok(Value::object(Identifier { class: &URL, text }))
}

fn file_uri(path: PathBuf, prefix: &str) -> Result<String> {
    let text = files::text(&file_system::absolute(&path)?);
    let slash = if !text.ends_with('/') && file_system::is_directory(&path)? { "/" } else { "" };
    Ok(format!("{prefix}{}{slash}", utf8_percent_encode(&text, ESCAPED_IN_PATHS)))
}

impl Identifier {
    pub(super) fn file(&self) -> Result<PathBuf> {
        let parts = split(&self.text);
        let path = (parts.scheme == Some("file")).then(|| files::tidy(&decode(parts.path)));
        path.ok_or_else(|| Error::illegal_argument("URI scheme is not \"file\""))
    }
}

pub(super) fn declare_for_files(class: &mut ClassBuilder) {
    class.constructor(|uri: Gc<Identifier>| uri.file());
    class.method("toURI", |this: PathBuf| checked_uri(file_uri(this, "file:")?));
    class.method("toURL", |this: PathBuf| url(file_uri(this, "file:")?));
}

pub(super) fn declare_for_paths(class: &mut ClassBuilder, factory: &str) {
    class.function(factory, |uri: Gc<Identifier>| uri.file().map(paths::path));
    class.method("toUri", |this: PathBuf| checked_uri(file_uri(this, "file://")?));
}

type This = Gc<Identifier>;

fn declare_parts(class: &mut ClassBuilder) {
    class.methods(&["getScheme", "getProtocol"], |this: This| Value::from(split(&this.text).scheme));
    class.property("authority", |this: This| Value::from(split(&this.text).authority));
    class.property("userInfo", |this: This| {
        split(&this.text).authority.and_then(|it| it.rsplit_once('@')).map(|(user, _)| decode(user))
    });
    class.property("host", |this: This| Value::from(split(&this.text).host_and_port().0));
    class.property("port", |this: This| split(&this.text).host_and_port().1.unwrap_or(-1));
    class.methods(&["getRawPath", "getPath"], |this: This| Value::from(split(&this.text).path));
    class.methods(&["getRawQuery", "getQuery"], |this: This| Value::from(split(&this.text).query));
    class.methods(&["getFragment", "getRef"], |this: This| Value::from(split(&this.text).fragment));
    class.methods(&["toExternalForm", "toASCIIString"], |this: This| this.text.clone());
    class
        .method("toURI", |this: This| checked_uri(this.text.clone()))
        .method("toURL", |this: This| url(this.text.clone()));
}

static URI: Standard = Standard::new("java.net.URI", |class| {
    class.constructor(checked_uri).function("create", |text: String| uri(text, "java.lang.IllegalArgumentException"));
    class.property("path", |this: This| decode(split(&this.text).path));
    class.property("query", |this: This| split(&this.text).query.map(decode));
    class.method("isAbsolute", |this: This| split(&this.text).scheme.is_some());
    class.method("resolve", |this: This, other: Value| checked_uri(split(&this.text).resolve(&split(&other.text()?))));
    class.method("normalize", |this: This| checked_uri(split("").resolve(&split(&this.text))));
    class.method("relativize", |this: This, other: This| {
        let base = format!("{}/", this.text.trim_end_matches('/'));
        checked_uri(other.text.strip_prefix(&base).unwrap_or(&other.text).to_owned())
    });
    declare_parts(class);
});

static URL: Standard = Standard::new("java.net.URL", |class| {
    class.constructor(url).constructor(|base: This, other: Text| url(split(&base.text).resolve(&split(&other))));
    class.property("file", |this: This| {
        let parts = split(&this.text);
        parts.query.map_or(parts.path.to_owned(), |query| format!("{}?{query}", parts.path))
    });
    class.method("openStream", |this: This| {
        let way_out = "Declare the file as a dependency, or download it with an Exec task.";
        let path =
            this.file().map_err(|_| Error::unsupported(format!("reading {} from a script", this.text), way_out))?;
        file_system::read(&path).map(readers::input_stream)
    });
    declare_parts(class);
    readers::declare_reading(class);
});

static URL_ENCODER: Standard = Standard::new("java.net.URLEncoder", |class| {
    const ESCAPED: &AsciiSet = &percent_encoding::NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'*').remove(b'_');
    class.function("encode", |text: Text, charset: Option<charsets::Charset>| {
        percent_encoding::percent_encode(&charset.unwrap_or_default().encode(&text), ESCAPED)
            .to_string()
            .replace("%20", "+")
    });
});

static URL_DECODER: Standard = Standard::new("java.net.URLDecoder", |class| {
    class.function("decode", |text: Text, charset: Option<charsets::Charset>| {
        charset.unwrap_or_default().decode(&percent_decode_str(&text.replace('+', " ")).collect::<Vec<_>>())
    });
});

fn uuid(mut bytes: Vec<u8>, version: u8) -> Value {
    bytes[6] = bytes[6] & 0x0f | version << 4;
    bytes[8] = bytes[8] & 0x3f | 0x80;
    let text = [0..4, 4..6, 6..8, 8..10, 10..16].map(|part| charsets::hex(&bytes[part])).join("-");
    Value::object(Identifier { class: &UUID, text })
}

static UUID: Standard = Standard::new("java.util.UUID", |class| {
    class.function("randomUUID", || {
        Ok(uuid([math::random_bits()?, math::random_bits()?].map(u64::to_be_bytes).concat(), 4))
    });
    class.function("nameUUIDFromBytes", |name: Bytes| Ok(uuid(charsets::digest("MD5", &name.0)?, 3)));
    class.function("fromString", |text: Text| match text.split('-').count() {
        5 => Ok(Value::object(Identifier { class: &UUID, text: text.to_lowercase() })),
        _ => Err(Error::illegal_argument(format!("Invalid UUID string: {text}"))),
    });
});
