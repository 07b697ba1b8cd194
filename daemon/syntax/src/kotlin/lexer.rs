//! Kotlin's tokens. A string is a run of tokens between two quotes, so that templates need no parser of their own.

use super::{Failure, Parsed, too_deep};
use crate::Span;

const DEEPEST_TEMPLATE: usize = 40;

/// Longest first. `>=` is two tokens, because its `>` may close type arguments.
const SYMBOLS: &str = "=== !== ..< ?. ?: :: .. -> == != <= && || ++ -- += -= *= /= %= !! \
    ( ) [ ] { } , . : ; ? ! = < > + - * / % @ &";

#[derive(Clone, PartialEq)]
pub(super) enum TokenKind {
    Word,
    /// A name in backticks, which is never a keyword.
    Quoted(String),
    Symbol,
    Int(i64),
    Float(f64),
    /// A character, or a piece of a string.
    Text(String),
    End,
}

pub(super) struct Token<'a> {
    pub kind: TokenKind,
    /// Empty unless this is a word or a symbol.
    pub text: &'a str,
    pub span: Span,
    pub on_new_line: bool,
}

pub(super) fn tokenize(text: &str) -> Parsed<Vec<Token<'_>>> {
    let position = if text.starts_with("#!") { text.find('\n').unwrap_or(text.len()) } else { 0 };
    let mut lexer = Lexer { text, position, on_new_line: true, tokens: Vec::new() };
    lexer.code(0)?;
    lexer.push(TokenKind::End, lexer.position);
    Ok(lexer.tokens)
}

struct Lexer<'a> {
    text: &'a str,
    position: usize,
    on_new_line: bool,
    tokens: Vec<Token<'a>>,
}

fn starts_word(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text);
        self.position += if found { text.len() } else { 0 };
        found
    }

    fn take_while(&mut self, accepts: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|character| !accepts(character)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    fn next(&mut self) -> Option<char> {
        self.rest().chars().next().inspect(|character| self.position += character.len_utf8())
    }

    fn since(&self, start: usize) -> Span {
        Span { start: start as u32, end: self.position as u32 }
    }

    fn push(&mut self, kind: TokenKind, start: usize) {
        let is_literal = matches!(kind, TokenKind::Word | TokenKind::Symbol);
        let text = if is_literal { &self.text[start..self.position] } else { "" };
        let on_new_line = std::mem::take(&mut self.on_new_line);
        self.tokens.push(Token { kind, text, span: self.since(start), on_new_line });
    }

    /// Reads to the end of the file or, within `depth` templates, to the brace that closes the innermost.
    fn code(&mut self, depth: usize) -> Parsed<()> {
        let mut open: Vec<(char, Span)> = Vec::new();
        loop {
            self.skip_blanks()?;
            let start = self.position;
            let Some(first) = self.rest().chars().next() else {
                let unclosed = |(bracket, span)| Err(Failure::new(format!("this '{bracket}' is never closed"), span));
                return open.pop().map_or(Ok(()), unclosed);
            };
            self.token(first, depth)?;
            match first {
                '(' | '[' | '{' => open.push((first, self.since(start))),
                ')' | ']' | '}' if open.pop().is_none() && depth > 0 => return Ok(()),
                _ => {}
            }
        }
    }

    fn skip_blanks(&mut self) -> Parsed<()> {
        loop {
            self.on_new_line |= self.take_while(|it| it.is_whitespace() || it == '\u{feff}').contains(['\n', '\r']);
            let start = self.position;
            if self.eat("//") {
                self.take_while(|it| it != '\n' && it != '\r');
            } else if self.eat("/*") {
                let (opening, mut depth) = (self.since(start), 1);
                while depth > 0 {
                    if self.eat("/*") {
                        depth += 1;
                    } else if self.eat("*/") {
                        depth -= 1;
                    } else if self.next().is_none() {
                        return Err(Failure::new("this comment is never closed", opening)
                            .hint("Kotlin's comments nest, so each /* inside one needs its own */."));
                    }
                }
            } else {
                return Ok(());
            }
        }
    }

    fn token(&mut self, first: char, depth: usize) -> Parsed<()> {
        let start = self.position;
        let is_fraction = first == '.' && self.rest()[1..].starts_with(|it: char| it.is_ascii_digit());
        let kind = match first {
            '"' | '$' if self.rest().trim_start_matches('$').starts_with('"') => return self.string(depth),
            '\'' => self.character()?,
            '`' => {
                self.next();
                let name = self.take_while(|it| it != '`' && it != '\n');
                if name.is_empty() || !self.eat("`") {
                    return Err(Failure::new("this name in backticks is empty or never closed", self.since(start)));
                }
                TokenKind::Quoted(name.to_owned())
            }
            _ if first.is_ascii_digit() || is_fraction => self.number()?,
            _ if starts_word(first) => self.word(),
            _ if SYMBOLS.split(' ').any(|symbol| symbol.starts_with(first) && self.eat(symbol)) => TokenKind::Symbol,
            _ => {
                self.next();
                return Err(Failure::new(format!("{first:?} means nothing here"), self.since(start)));
            }
        };
        self.push(kind, start);
        Ok(())
    }

    fn word(&mut self) -> TokenKind {
        self.take_while(|it| it.is_alphanumeric() || it == '_');
        TokenKind::Word
    }

    fn number(&mut self) -> Parsed<TokenKind> {
        let start = self.position;
        let radix = [("0x", 16), ("0X", 16), ("0b", 2), ("0B", 2)].into_iter().find(|(prefix, _)| self.eat(prefix));
        let (radix, digits_start) = (radix.map_or(10, |(_, radix)| radix), self.position);
        let is_digit = |it: char| it.is_digit(radix) || it == '_';
        self.take_while(is_digit);
        let whole_end = self.position;
        for lead in [".", "e", "E", "e-", "E-", "e+", "E+"] {
            if self.rest().strip_prefix(lead).is_some_and(|rest| rest.starts_with(|it: char| it.is_ascii_digit())) {
                self.eat(lead);
                self.take_while(is_digit);
            }
        }
        let (digits, is_whole) = (self.text[digits_start..self.position].replace('_', ""), self.position == whole_end);
        let kind = match (self.take_while(char::is_alphanumeric), is_whole) {
            ("" | "L" | "u" | "U" | "uL" | "UL", true) => i64::from_str_radix(&digits, radix).ok().map(TokenKind::Int),
            ("" | "f" | "F", _) => digits.parse().ok().map(TokenKind::Float),
            _ => None,
        };
        kind.ok_or_else(|| Failure::new("this is not a number that Kotlin can hold", self.since(start)))
    }

    fn character(&mut self) -> Parsed<TokenKind> {
        let start = self.position;
        self.next();
        let mut text = String::new();
        match self.next() {
            Some('\\') => self.escape(&mut text)?,
            other => text.extend(other),
        }
        if !self.eat("'") {
            return Err(Failure::new("single quotes hold exactly one character in Kotlin", self.since(start))
                .hint("Put a string in double quotes."));
        }
        Ok(TokenKind::Text(text))
    }

    /// After the backslash.
    fn escape(&mut self, text: &mut String) -> Parsed<()> {
        let start = self.position - 1;
        let character = match self.next() {
            Some('n') => Some('\n'),
            Some('t') => Some('\t'),
            Some('r') => Some('\r'),
            Some('b') => Some('\u{8}'),
            Some('u') => self.code_unit().map(|first| {
                let second = ((0xD800..0xDC00).contains(&first) && self.eat("\\u")).then(|| self.code_unit());
                let mut decoded = char::decode_utf16([first].into_iter().chain(second.flatten()));
                decoded.next().and_then(Result::ok).unwrap_or(char::REPLACEMENT_CHARACTER)
            }),
            other => other.filter(|it| "\\'\"$".contains(*it)),
        };
        let refusal = || Failure::new("this is not an escape sequence", self.since(start));
        text.push(character.ok_or_else(|| refusal().hint("Write \\\\ for a backslash."))?);
        Ok(())
    }

    fn code_unit(&mut self) -> Option<u16> {
        u16::from_str_radix(self.rest().get(..4)?, 16).ok().inspect(|_| self.position += 4)
    }

    /// Yields `"`, then pieces, words and `${ … }`, then `"`.
    fn string(&mut self, depth: usize) -> Parsed<()> {
        let start = self.position;
        // As many dollars as precede the string start a template in it.
        let marker = Some(self.take_while(|it| it == '$')).filter(|it| !it.is_empty()).unwrap_or("$");
        let is_raw = self.eat("\"\"\"") || !self.eat("\"");
        let opening = self.since(start);
        if depth == DEEPEST_TEMPLATE {
            return Err(too_deep(opening));
        }
        self.push_quote(start);
        loop {
            self.piece(is_raw, marker)?;
            self.position += if self.rest().starts_with('$') { marker.len() - 1 } else { 0 };
            let start = self.position;
            if self.eat(if is_raw { "\"\"\"" } else { "\"" }) {
                self.push_quote(start);
                return Ok(());
            } else if self.eat("${") {
                self.push(TokenKind::Symbol, start);
                self.code(depth + 1)?;
            } else if self.eat("$") {
                let first = self.rest().chars().next().unwrap_or('$');
                self.token(first, depth)?;
            } else {
                return Err(Failure::new("this string is never closed", opening));
            }
        }
    }

    fn push_quote(&mut self, start: usize) {
        let on_new_line = std::mem::take(&mut self.on_new_line);
        self.tokens.push(Token { kind: TokenKind::Symbol, text: "\"", span: self.since(start), on_new_line });
    }

    /// The text up to the next template or the end of the string.
    fn piece(&mut self, is_raw: bool, marker: &str) -> Parsed<()> {
        let (start, mut text) = (self.position, String::new());
        loop {
            let rest = self.rest();
            let is_template =
                rest.strip_prefix(marker).is_some_and(|it| it.starts_with(|it| it == '{' || starts_word(it)));
            let is_end = match is_raw {
                true => rest.starts_with("\"\"\"") && !rest.starts_with("\"\"\"\""),
                false => rest.starts_with(['"', '\n']),
            };
            if is_template || is_end || rest.is_empty() {
                break;
            }
            match self.next() {
                Some('\\') if !is_raw => self.escape(&mut text)?,
                Some('\r') => {}
                other => text.extend(other),
            }
        }
        if !text.is_empty() {
            self.push(TokenKind::Text(text), start);
        }
        Ok(())
    }
}
