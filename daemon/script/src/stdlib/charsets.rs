//! Byte arrays, and their encodings as text: character sets, hexadecimal, Base64 and digests.

use std::cell::RefCell;

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use sha2::Digest;

use super::{Standard, Text, slices};
use crate::{Class, ClassBuilder, Error, FromValue, Gc, List, Object, Result, Value, object};

pub(super) static CLASSES: &[&Standard] = &[&CHARSET, &STANDARD_CHARSETS, &BASE64, &MESSAGE_DIGEST, &HEX_FORMAT];

/// A `byte[]`, which scripts see as an array of signed numbers.
pub(crate) struct Bytes(pub Vec<u8>);

impl FromValue for Bytes {
    fn from_value(value: &Value) -> Result<Option<Bytes>> {
        let Value::List(list) = value else { return Ok(None) };
        let byte = |item: &Value| if let Value::Int(number) = item { Some(*number as u8) } else { None };
        Ok(list.to_vec().iter().map(byte).collect::<Option<_>>().map(Bytes))
    }
}

impl From<Bytes> for Value {
    fn from(bytes: Bytes) -> Value {
        List::array_of(bytes.0.into_iter().map(|byte| Value::Int((byte as i8).into())).collect()).into()
    }
}

/// As a parameter it also takes a name.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Charset {
    /// The web's standard, which `encoding_rs` follows, reads these two as Windows-1252.
    Latin1,
    Ascii,
    /// Big-endian, with a byte order mark.
    Utf16,
    Other(&'static Encoding),
}

impl Default for Charset {
    fn default() -> Charset {
        Charset::Other(UTF_8)
    }
}

impl Charset {
    fn named(name: &str) -> Result<Charset> {
        let label = name.to_lowercase().replace('_', "-");
        Ok(match &*label {
            "iso-8859-1" | "iso8859-1" | "8859-1" | "latin1" => Charset::Latin1,
            "us-ascii" | "ascii" => Charset::Ascii,
            "utf-16" => Charset::Utf16,
            _ => Charset::Other(
                Encoding::for_label(label.as_bytes())
                    .ok_or_else(|| Error::of_class("java.nio.charset.UnsupportedCharsetException", name))?,
            ),
        })
    }

    fn name(self) -> &'static str {
        match self {
            Charset::Latin1 => "ISO-8859-1",
            Charset::Ascii => "US-ASCII",
            Charset::Utf16 => "UTF-16",
            Charset::Other(encoding) => encoding.name(),
        }
    }

    pub(super) fn decode(self, bytes: &[u8]) -> String {
        match self {
            Charset::Latin1 => bytes.iter().copied().map(char::from).collect(),
            Charset::Ascii => {
                bytes.iter().map(|byte| if byte.is_ascii() { char::from(*byte) } else { '\u{fffd}' }).collect()
            }
            Charset::Utf16 => UTF_16BE.decode(bytes).0.into_owned(),
            Charset::Other(encoding) => encoding.decode_without_bom_handling(bytes).0.into_owned(),
        }
    }

    pub(super) fn encode(self, text: &str) -> Vec<u8> {
        let up_to =
            |last: char| text.chars().map(|character| if character <= last { character as u8 } else { b'?' }).collect();
        match self {
            Charset::Latin1 => up_to('\u{ff}'),
            Charset::Ascii => up_to('\u{7f}'),
            Charset::Utf16 => [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_be_bytes).collect(),
            Charset::Other(encoding) if encoding == UTF_16BE => {
                text.encode_utf16().flat_map(u16::to_be_bytes).collect()
            }
            Charset::Other(encoding) if encoding == UTF_16LE => {
                text.encode_utf16().flat_map(u16::to_le_bytes).collect()
            }
            Charset::Other(encoding) => encoding.encode(text).0.into_owned(),
        }
    }
}

impl FromValue for Charset {
    fn from_value(value: &Value) -> Result<Option<Charset>> {
        value.as_str().map_or(Ok(value.exactly::<Charset>().map(|it| *it)), |name| Charset::named(name).map(Some))
    }
}

impl Object for Charset {
    fn class(&self) -> &'static Class {
        &CHARSET
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.name().to_owned()))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        Ok(Some(other.exactly::<Charset>().is_some_and(|other| *other == *self)))
    }
}

static CHARSET: Standard = Standard::new("java.nio.charset.Charset", |class| {
    class.function("forName", Value::object as fn(Charset) -> Value);
    class.function("defaultCharset", || Value::object(Charset::default()));
    class.methods(&["name", "displayName"], Charset::name);
});

static STANDARD_CHARSETS: Standard = Standard::new("java.nio.charset.StandardCharsets", |class| {
    for name in ["UTF_8", "ISO_8859_1", "US_ASCII", "UTF_16", "UTF_16BE", "UTF_16LE"] {
        class.constant(name, move || Charset::named(name).map(Value::object));
    }
});

pub(super) fn hex(bytes: &[u8]) -> String {
    bytes
        .iter()
        .flat_map(|byte| [byte >> 4, byte & 15])
        .filter_map(|digit| char::from_digit(digit.into(), 16))
        .collect()
}

pub(super) fn decode_hex(text: &str) -> Result<Bytes> {
    let byte = |start: usize| u8::from_str_radix(text.get(start..start + 2)?, 16).ok();
    (0..text.len())
        .step_by(2)
        .map(byte)
        .collect::<Option<_>>()
        .map(Bytes)
        .ok_or_else(|| super::numbers::bad_number(text))
}

pub(super) fn base64(bytes: &[u8]) -> String {
    STANDARD.encode(bytes)
}

/// Takes both alphabets, with or without padding and line breaks.
pub(super) fn decode_base64(text: &str) -> Result<Bytes> {
    let plain = text.replace(['=', '\r', '\n'], "").replace('-', "+").replace('_', "/");
    STANDARD_NO_PAD
        .decode(plain)
        .map(Bytes)
        .map_err(|error| Error::illegal_argument(format!("Illegal Base64: {error}")))
}

#[derive(Clone, Copy)]
struct Base64Codec {
    is_for_urls: bool,
    pads: bool,
}
object!(Base64Codec, BASE64_CODEC);

impl Base64Codec {
    fn encode(&self, bytes: &[u8]) -> String {
        let text = if self.pads { base64(bytes) } else { STANDARD_NO_PAD.encode(bytes) };
        if self.is_for_urls { text.replace('+', "-").replace('/', "_") } else { text }
    }
}

static BASE64: Standard = Standard::new("java.util.Base64", |class| {
    for name in ["getEncoder", "getDecoder", "getUrlEncoder", "getUrlDecoder", "getMimeDecoder"] {
        class.function(name, move || Value::object(Base64Codec { is_for_urls: name.contains("Url"), pads: true }));
    }
});

static BASE64_CODEC: Standard = Standard::new("java.util.Base64$Codec", |class| {
    class.method("withoutPadding", |this: Gc<Base64Codec>| Value::object(Base64Codec { pads: false, ..*this }));
    class.method("encodeToString", |this: Gc<Base64Codec>, bytes: Bytes| this.encode(&bytes.0));
    class.method("encode", |this: Gc<Base64Codec>, bytes: Bytes| Bytes(this.encode(&bytes.0).into_bytes()));
    class.method("decode", |_: Value, text: Text| decode_base64(&text));
    class.method("decode", |_: Value, bytes: Bytes| decode_base64(&String::from_utf8_lossy(&bytes.0)));
});

struct HexFormat;
object!(HexFormat, HEX_FORMAT);

static HEX_FORMAT: Standard = Standard::new("java.util.HexFormat", |class| {
    class.function("of", || Value::object(HexFormat));
    class
        .method("formatHex", |_: Value, bytes: Bytes| hex(&bytes.0))
        .method("parseHex", |_: Value, text: Text| decode_hex(&text));
});

pub(super) fn digest(algorithm: &str, bytes: &[u8]) -> Result<Vec<u8>> {
    Ok(match &*algorithm.to_uppercase().replace('-', "") {
        "MD5" => md5::Md5::digest(bytes).to_vec(),
        "SHA" | "SHA1" => sha1::Sha1::digest(bytes).to_vec(),
        "SHA224" => sha2::Sha224::digest(bytes).to_vec(),
        "SHA256" => sha2::Sha256::digest(bytes).to_vec(),
        "SHA384" => sha2::Sha384::digest(bytes).to_vec(),
        "SHA512" => sha2::Sha512::digest(bytes).to_vec(),
        _ => {
            return Err(Error::of_class(
                "java.security.NoSuchAlgorithmException",
                format!("{algorithm} MessageDigest not available"),
            ));
        }
    })
}

/// Groovy's digest methods, for a receiver that `bytes_of` can read.
pub(super) fn declare_digests(class: &mut ClassBuilder, bytes_of: fn(&Value) -> Result<Vec<u8>>) {
    let digest = move |this: Value, algorithm: Text| Ok(hex(&digest(&algorithm, &bytes_of(&this)?)?));
    class.method("digest", digest);
    class.method("md5", move |this: Value| digest(this, "MD5".into()));
    class.method("sha256", move |this: Value| digest(this, "SHA-256".into()));
}

struct MessageDigest {
    algorithm: Text,
    input: RefCell<Vec<u8>>,
}
object!(MessageDigest, MESSAGE_DIGEST);

static MESSAGE_DIGEST: Standard = Standard::new("java.security.MessageDigest", |class| {
    type This = Gc<MessageDigest>;
    class.function("getInstance", |algorithm: Text| {
        digest(&algorithm, &[]).map(|_| Value::object(MessageDigest { algorithm, input: RefCell::default() }))
    });
    class.method("update", |this: This, bytes: Bytes| this.input.borrow_mut().extend(bytes.0));
    class.method("update", |this: This, byte: i64| this.input.borrow_mut().push(byte as u8));
    class.method("update", |this: This, bytes: Bytes, start: i64, count: i64| {
        slices::between(start, start.saturating_add(count), bytes.0.len())
            .map(|part| this.input.borrow_mut().extend(&bytes.0[part]))
    });
    class.method("reset", |this: This| this.input.borrow_mut().clear());
    class.method("digest", |this: This, last: Option<Bytes>| {
        digest(&this.algorithm, &[this.input.take(), last.map(|last| last.0).unwrap_or_default()].concat()).map(Bytes)
    });
});
