//! Java's tokens, with their brackets matched.

use super::{Parsed, fail};
use crate::Span;
use crate::tree::Name;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum TokenKind {
    /// An identifier or a keyword.
    Word,
    Symbol,
    Int(i64),
    Float(f64),
    Text(Name),
    Character(Name),
    End,
}

pub(super) struct Token<'a> {
    pub kind: TokenKind,
    /// Empty for a literal.
    pub text: &'a str,
    pub span: Span,
    /// For an opening bracket, the index of the closing one.
    pub partner: usize,
}

/// Longest first. `>` stays single, because `>>` may also close two lists of type arguments.
const SYMBOLS: &str = "<<= ... :: -> == != <= >= && || ++ -- += -= *= /= %= &= |= ^= << ( ) [ ] { } , ; . : ? = < > ! ~ + - * / % & | ^ @";

pub(super) fn tokenize(source: &str) -> Parsed<Vec<Token<'_>>> {
    let (mut tokens, mut open): (Vec<Token<'_>>, Vec<usize>) = Default::default();
    let mut rest = source;
    loop {
        rest = rest.trim_start();
        let start = (source.len() - rest.len()) as u32;
        let (kind, length) = scan(rest).or_else(|message| fail(message, Span { start, end: start }))?;
        let (spelling, span) = (&rest[..length], Span { start, end: start + length as u32 });
        rest = &rest[length..];
        let Some(kind) = kind else { continue };
        let text = if matches!(kind, TokenKind::Word | TokenKind::Symbol) { spelling } else { "" };
        let (index, is_end) = (tokens.len(), kind == TokenKind::End);
        tokens.push(Token { kind, text, span, partner: 0 });
        if matches!(text, "(" | "[" | "{") {
            open.push(index);
        } else if is_end || matches!(text, ")" | "]" | "}") {
            match open.pop().map(|opening| &mut tokens[opening]) {
                Some(opening) if matches!((opening.text, text), ("(", ")") | ("[", "]") | ("{", "}")) => {
                    opening.partner = index;
                }
                Some(opening) => return fail(format!("this '{}' is never closed", opening.text), opening.span),
                None if is_end => return Ok(tokens),
                None => return fail(format!("this '{text}' closes nothing"), span),
            }
        }
    }
}

/// What `rest` starts with, and its length. A comment is no token.
fn scan(rest: &str) -> Result<(Option<TokenKind>, usize), String> {
    let is_word_part = |character: char| character.is_alphanumeric() || matches!(character, '_' | '$');
    let starts_number = rest.strip_prefix('.').unwrap_or(rest).starts_with(|first: char| first.is_ascii_digit());
    let (kind, length) = match rest.chars().next() {
        None => (TokenKind::End, 0),
        Some(_) if rest.starts_with("//") => return Ok((None, rest.find('\n').unwrap_or(rest.len()))),
        Some(_) if rest.starts_with("/*") => {
            return Ok((None, rest[2..].find("*/").ok_or("this comment never ends")? + 4));
        }
        Some(_) if starts_number => number(rest)?,
        Some('"' | '\'') => quoted(rest)?,
        Some(first) if is_word_part(first) => {
            (TokenKind::Word, rest.find(|it| !is_word_part(it)).unwrap_or(rest.len()))
        }
        Some(first) => {
            let symbol = SYMBOLS.split(' ').find(|symbol| rest.starts_with(symbol));
            (TokenKind::Symbol, symbol.ok_or_else(|| format!("unexpected character {first:?}"))?.len())
        }
    };
    Ok((Some(kind), length))
}

fn number(rest: &str) -> Result<(TokenKind, usize), String> {
    let is_hexadecimal = rest.starts_with("0x") || rest.starts_with("0X");
    let continues = |(index, character): &(usize, char)| match character {
        '+' | '-' => !is_hexadecimal && rest[..*index].ends_with(['e', 'E']),
        _ => character.is_ascii_alphanumeric() || matches!(character, '_' | '.'),
    };
    let length = rest.char_indices().take_while(continues).count();
    let digits = rest[..length].replace('_', "").to_ascii_lowercase();
    let kind = if !is_hexadecimal && digits.contains(['.', 'e', 'f', 'd']) {
        digits.strip_suffix(['f', 'd']).unwrap_or(&digits).parse().ok().map(TokenKind::Float)
    } else {
        let (whole, is_long) = digits.strip_suffix('l').map_or((&*digits, false), |whole| (whole, true));
        let (radix, skipped) = match whole.get(..2) {
            Some("0x") => (16, 2),
            Some("0b") => (2, 2),
            _ => (if whole.starts_with('0') { 8 } else { 10 }, 0),
        };
        // The highest of an int's 32 bits is its sign.
        let signed = |bits: u64| if is_long || radix == 10 { bits as i64 } else { i64::from(bits as i32) };
        u64::from_str_radix(&whole[skipped..], radix).ok().map(signed).map(TokenKind::Int)
    };
    Ok((kind.ok_or_else(|| format!("'{}' is not a number", &rest[..length]))?, length))
}

fn quoted(rest: &str) -> Result<(TokenKind, usize), String> {
    let quote = if rest.starts_with("\"\"\"") { &rest[..3] } else { &rest[..1] };
    let body = &rest[quote.len()..];
    let mut characters = body.char_indices();
    let end = loop {
        match characters.next().filter(|(_, character)| *character != '\n' || quote.len() == 3) {
            None => return Err("this literal is never closed".to_owned()),
            Some((_, '\\')) => drop(characters.next()),
            Some((index, _)) if body[index..].starts_with(quote) => break index,
            Some(_) => {}
        }
    };
    let kind = match quote {
        "\"" => TokenKind::Text(unescape(&body[..end])?),
        "'" => {
            let only = Some(unescape(&body[..end])?).filter(|text| text.chars().count() == 1);
            TokenKind::Character(only.ok_or("single quotes hold exactly one character")?)
        }
        _ => TokenKind::Text(unescape(&strip_indentation(&body[..end])?)?),
    };
    Ok((kind, end + 2 * quote.len()))
}

/// The line of a text block's closing quotes counts for the indentation, though it is blank.
fn strip_indentation(block: &str) -> Result<String, String> {
    let after_opening = block.trim_start_matches([' ', '\t']).strip_prefix('\n');
    let lines: Vec<&str> = after_opening.ok_or("a text block starts on a new line")?.split('\n').collect();
    let counted = lines.iter().filter(|line| !line.trim().is_empty()).chain(lines.last());
    let indentation = counted.map(|line| line.len() - line.trim_start_matches([' ', '\t']).len()).min().unwrap_or(0);
    Ok(lines.iter().map(|line| line.get(indentation..).unwrap_or_default().trim_end()).collect::<Vec<_>>().join("\n"))
}

fn unescape(mut rest: &str) -> Result<Name, String> {
    let mut units: Vec<u16> = Vec::new();
    while let Some((plain, escape)) = rest.split_once('\\') {
        units.extend(plain.encode_utf16());
        let longest_octal = if escape.starts_with(['0', '1', '2', '3']) { 3 } else { 2 };
        let octal = escape.bytes().take(longest_octal).take_while(|digit| (b'0'..=b'7').contains(digit)).count();
        let (unit, length) = match escape.bytes().next() {
            Some(b'\n') => {
                rest = &escape[1..];
                continue;
            }
            Some(b'u') => (escape.get(1..5).and_then(|digits| u16::from_str_radix(digits, 16).ok()), 5),
            Some(b'0'..=b'7') => (u16::from_str_radix(&escape[..octal], 8).ok(), octal),
            letter => {
                let position = b"ntrbfs\\'\"".iter().position(|known| Some(*known) == letter);
                (position.map(|position| u16::from(b"\n\t\r\x08\x0c \\'\""[position])), 1)
            }
        };
        units.push(unit.ok_or("this literal has an invalid escape sequence")?);
        rest = &escape[length..];
    }
    units.extend(rest.encode_utf16());
    Ok(String::from_utf16_lossy(&units).into())
}
