//! Lexing Groovy's six kinds of string literal.

use std::mem;

use super::Parsed;
use super::lexer::{Lexer, TokenKind, starts_word};

const DEEPEST_STRING: usize = 32;

/// Opening and closing quotes, longest first.
const QUOTES: [(&str, &str); 6] =
    [("'''", "'''"), ("\"\"\"", "\"\"\""), ("$/", "/$"), ("'", "'"), ("\"", "\""), ("/", "/")];

impl Lexer<'_> {
    pub(super) fn string(&mut self) -> Parsed<()> {
        let start = self.position;
        let (opening, closing) = QUOTES.into_iter().find(|(opening, _)| self.eat(opening)).unwrap_or(QUOTES[5]);
        let (mut text, mut is_template) = (String::new(), false);
        // The first of four quotes belongs to the text.
        while (closing.len() == 3 && self.rest().starts_with(&closing[..1].repeat(4))) || !self.eat(closing) {
            let Some(character) = self.rest().chars().next().filter(|c| *c != '\n' || !matches!(opening, "'" | "\""))
            else {
                return Err(self.failure("this string is never closed", start));
            };
            self.position += character.len_utf8();
            match (character, opening) {
                ('$', "$/") if self.eat("$") => text.push('$'),
                ('$', "$/") if self.eat("/") => text.push('/'),
                ('$', "'" | "'''") => text.push('$'),
                ('$', _) if self.rest().starts_with(|next| next == '{' || starts_word(next)) => {
                    if !mem::replace(&mut is_template, true) {
                        self.push(TokenKind::TemplateStart, start);
                    }
                    self.push(TokenKind::Text(mem::take(&mut text).into()), self.position);
                    self.interpolation()?;
                }
                ('$', "\"" | "\"\"\"") => {
                    let failure =
                        self.failure("a '$' in this string must be followed by a name or '{'", self.position - 1);
                    return Err(failure.hint("Write \\$ for a dollar sign."));
                }
                ('\\', "/") if self.eat("/") => text.push('/'),
                ('\\', "/" | "$/") => text.push('\\'),
                ('\\', _) => self.escape(&mut text)?,
                _ => text.push(character),
            }
        }
        self.push(TokenKind::Text(text.into()), start);
        if is_template {
            self.push(TokenKind::TemplateEnd, start);
        }
        Ok(())
    }

    fn interpolation(&mut self) -> Parsed<()> {
        let start = self.position;
        if !self.rest().starts_with('{') {
            self.path();
            return Ok(());
        }
        if self.string_depth == DEEPEST_STRING {
            return Err(self.failure("strings are nested too deeply here", start));
        }
        self.string_depth += 1;
        let outside = self.open.len();
        self.token()?;
        while self.open.len() > outside {
            if !self.token()? {
                return Err(self.failure("this '${' is never closed", start - 1));
            }
        }
        self.string_depth -= 1;
        Ok(())
    }

    /// `$a.b.c`, after the dollar.
    fn path(&mut self) {
        loop {
            let start = self.position;
            self.skip_while(|character| character.is_alphanumeric() || character == '_');
            self.push(TokenKind::Word, start);
            if !self.rest().strip_prefix('.').is_some_and(|rest| rest.starts_with(starts_word)) {
                return;
            }
            self.position += 1;
            self.push(TokenKind::Symbol, self.position - 1);
        }
    }

    /// What follows a backslash.
    fn escape(&mut self, text: &mut String) -> Parsed<()> {
        let start = self.position - 1;
        let octal = self.rest().bytes().take(3).take_while(|digit| (b'0'..=b'7').contains(digit)).count();
        if let Ok(code) = u32::from_str_radix(&self.rest()[..octal], 8) {
            self.position += octal;
            text.extend(char::from_u32(code));
            return Ok(());
        }
        let Some(character) = self.rest().chars().next() else { return Ok(()) };
        self.position += character.len_utf8();
        match character {
            'n' => text.push('\n'),
            't' => text.push('\t'),
            'r' => text.push('\r'),
            'b' => text.push('\x08'),
            'f' => text.push('\x0c'),
            's' => text.push(' '),
            '\n' => {}
            '\\' | '\'' | '"' | '$' => text.push(character),
            'u' => {
                let mut units = vec![self.code_unit(start)?];
                while self.eat("\\u") {
                    units.push(self.code_unit(start)?);
                }
                text.push_str(&String::from_utf16_lossy(&units));
            }
            _ => {
                let failure = self.failure(format!("'\\{character}' is not an escape sequence"), start);
                return Err(failure.hint("Write \\\\ for a backslash."));
            }
        }
        Ok(())
    }

    fn code_unit(&mut self, start: usize) -> Parsed<u16> {
        let unit = self.rest().get(..4).and_then(|digits| u16::from_str_radix(digits, 16).ok());
        let unit = unit.ok_or_else(|| self.failure("'\\u' must be followed by four hexadecimal digits", start))?;
        self.position += 4;
        Ok(unit)
    }
}
