//! Groovy's tokens. Brackets are matched here, so the parser can look past a pair in one step.

use super::{Failure, Parsed};
use crate::Span;
use crate::tree::Name;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum TokenKind {
    /// An identifier or a keyword.
    Word,
    Symbol,
    Int(i64),
    Decimal(Name),
    Float(f64),
    Text(Name),
    /// Followed by texts that alternate with `{ … }` or `a.b`, and then the end.
    TemplateStart,
    TemplateEnd,
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub kind: TokenKind,
    /// The spelling of a word or symbol; empty for all else.
    pub text: &'a str,
    pub span: Span,
    /// Whether a line break that could end a statement comes before it. Those inside `()` and `[]` cannot.
    pub on_new_line: bool,
    /// For an opening bracket, the index of the closing one.
    pub partner: usize,
}

/// Longest first. `>` stays single, because `>>` may also close two lists of type arguments.
const SYMBOLS: &[&str] = &[
    "<=>", "===", "!==", "==~", "**=", "<<=", "...", "..<", "??.", "?.@", "*.@", "?.", "*.", ".&", ".@", "::", "?:",
    "?=", "?[", "->", "=~", "==", "!=", "<=", ">=", "&&", "||", "++", "--", "+=", "-=", "*=", "/=", "%=", "&=", "|=",
    "^=", "**", "<<", "..", "(", ")", "[", "]", "{", "}", ",", ";", ".", ":", "?", "=", "<", ">", "!", "~", "+", "-",
    "*", "/", "%", "&", "|", "^", "@",
];

pub(super) struct Lexer<'a> {
    source: &'a str,
    pub(super) position: usize,
    pub(super) tokens: Vec<Token<'a>>,
    /// Indices of the brackets that are open.
    pub(super) open: Vec<usize>,
    saw_line_break: bool,
    pub(super) string_depth: usize,
}

pub(super) fn tokenize(source: &str) -> Parsed<Vec<Token<'_>>> {
    let mut lexer =
        Lexer { source, position: 0, tokens: Vec::new(), open: Vec::new(), saw_line_break: false, string_depth: 0 };
    while lexer.token()? {}
    if let Some(unclosed) = lexer.open.last().map(|index| &lexer.tokens[*index]) {
        return Err(Failure::new(format!("this '{}' is never closed", unclosed.text), unclosed.span));
    }
    lexer.push(TokenKind::End, source.len());
    Ok(lexer.tokens)
}

pub(super) fn starts_word(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

impl<'a> Lexer<'a> {
    pub(super) fn rest(&self) -> &'a str {
        &self.source[self.position..]
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text);
        self.position += if found { text.len() } else { 0 };
        found
    }

    pub(super) fn skip_while(&mut self, accept: impl Fn(char) -> bool) {
        self.position += self.rest().find(|character| !accept(character)).unwrap_or(self.rest().len());
    }

    pub(super) fn failure(&self, message: impl Into<String>, start: usize) -> Failure {
        Failure::new(message, Span { start: start as u32, end: self.position as u32 })
    }

    /// Adds the token that reaches from `start` to the current position.
    pub(super) fn push(&mut self, kind: TokenKind, start: usize) {
        let is_spelled = matches!(kind, TokenKind::Word | TokenKind::Symbol);
        let text = if is_spelled { &self.source[start..self.position] } else { "" };
        let in_block = self.open.last().is_none_or(|index| self.tokens[*index].text == "{");
        let on_new_line = std::mem::take(&mut self.saw_line_break) && in_block;
        let span = Span { start: start as u32, end: self.position as u32 };
        self.tokens.push(Token { kind, text, span, on_new_line, partner: 0 });
    }

    /// Reads one token; `false` at the end of the text.
    pub(super) fn token(&mut self) -> Parsed<bool> {
        self.skip_trivia()?;
        let start = self.position;
        let Some(first) = self.rest().chars().next() else { return Ok(false) };
        let starts_fraction = first == '.' && self.rest()[1..].starts_with(|next: char| next.is_ascii_digit());
        if first.is_ascii_digit() || (starts_fraction && self.expects_operand()) {
            self.number()?;
        } else if matches!(first, '\'' | '"') || self.rest().starts_with("$/") || self.starts_slashy_string() {
            self.string()?;
        } else if starts_word(first) || first == '$' {
            self.skip_while(|character| character.is_alphanumeric() || matches!(character, '_' | '$'));
            self.push(TokenKind::Word, start);
        } else {
            self.symbol(first)?;
        }
        Ok(true)
    }

    fn skip_trivia(&mut self) -> Parsed<()> {
        loop {
            self.skip_while(|character| matches!(character, ' ' | '\t' | '\r' | '\x0c'));
            let start = self.position;
            if self.eat("\n") {
                self.saw_line_break = true;
            } else if self.eat("//") {
                self.skip_while(|character| character != '\n');
            } else if self.eat("/*") {
                let length = self.rest().find("*/").ok_or_else(|| self.failure("this comment never ends", start))?;
                self.position += length + 2;
            } else if !self.eat("\\\n") {
                return Ok(());
            }
        }
    }

    fn expects_operand(&self) -> bool {
        self.tokens.last().is_none_or(|last| match last.kind {
            TokenKind::Symbol => !matches!(last.text, ")" | "]" | "}" | "++" | "--"),
            TokenKind::Word => matches!(last.text, "return" | "case" | "assert" | "in" | "else"),
            _ => false,
        })
    }

    fn starts_slashy_string(&self) -> bool {
        let starts_line = self.saw_line_break && !self.rest().starts_with("/ ");
        self.rest().starts_with('/') && (self.expects_operand() || starts_line)
    }

    fn symbol(&mut self, first: char) -> Parsed<()> {
        let (start, rest) = (self.position, self.rest());
        let Some(symbol) =
            SYMBOLS.iter().find(|symbol| symbol.as_bytes()[0] == rest.as_bytes()[0] && rest.starts_with(**symbol))
        else {
            self.position += first.len_utf8();
            return Err(self.failure(format!("unexpected character {first:?}"), start));
        };
        // In `a ?[1] : [2]` the bracket starts a list.
        let is_conditional = *symbol == "?[" && self.source[..start].ends_with(char::is_whitespace);
        let symbol = if is_conditional { "?" } else { symbol };
        self.position += symbol.len();
        self.push(TokenKind::Symbol, start);
        let index = self.tokens.len() - 1;
        match symbol {
            "(" | "[" | "?[" | "{" => self.open.push(index),
            ")" | "]" | "}" => {
                let Some(opening) = self.open.pop() else {
                    return Err(self.failure(format!("this '{symbol}' closes nothing"), start));
                };
                let opening = &mut self.tokens[opening];
                if !matches!((opening.text, symbol), ("(", ")") | ("[" | "?[", "]") | ("{", "}")) {
                    let message = format!("this '{}' is closed by a '{symbol}'", opening.text);
                    return Err(Failure::new(message, opening.span));
                }
                opening.partner = index;
            }
            _ => {}
        }
        Ok(())
    }

    fn number(&mut self) -> Parsed<()> {
        let start = self.position;
        let prefixes = [("0x", 16), ("0X", 16), ("0b", 2), ("0B", 2)];
        let prefixed = prefixes.into_iter().find(|(prefix, _)| self.eat(prefix)).map(|(_, radix)| radix);
        let digits_start = self.position;
        self.skip_digits(prefixed.unwrap_or(10));
        let is_fractional = prefixed.is_none() && self.skip_fraction();
        let digits = self.source[digits_start..self.position].replace('_', "");
        let suffix_start = self.position;
        self.skip_while(char::is_alphanumeric);
        let radix = prefixed.unwrap_or(if digits.starts_with('0') { 8 } else { 10 });
        let kind = match &self.source[suffix_start..self.position] {
            "d" | "D" | "f" | "F" => digits.parse().ok().map(TokenKind::Float),
            "" | "g" | "G" if is_fractional => Some(TokenKind::Decimal(digits.into())),
            "" | "g" | "G" | "l" | "L" | "i" | "I" if !is_fractional => match i64::from_str_radix(&digits, radix) {
                Ok(number) => Some(TokenKind::Int(number)),
                Err(_) if radix == 10 => Some(TokenKind::Decimal(digits.into())),
                Err(_) => u64::from_str_radix(&digits, radix).ok().map(|bits| TokenKind::Int(bits as i64)),
            },
            _ => None,
        };
        let spelling = &self.source[start..self.position];
        let kind = kind.ok_or_else(|| self.failure(format!("'{spelling}' is not a number"), start))?;
        if is_fractional && self.rest().strip_prefix('.').is_some_and(|rest| rest.starts_with(char::is_numeric)) {
            return Err(self.failure("a number has only one decimal point", start).hint("Put a version in quotes."));
        }
        self.push(kind, start);
        Ok(())
    }

    fn skip_digits(&mut self, radix: u32) {
        self.skip_while(|character| character.is_digit(radix) || character == '_');
    }

    /// Skips decimals and an exponent, and says whether there were any.
    fn skip_fraction(&mut self) -> bool {
        let start = self.position;
        for markers in [&["."][..], &["e", "E", "e+", "E+", "e-", "E-"]] {
            let before_digit = |marker: &&&str| {
                self.rest().strip_prefix(**marker).is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
            };
            if let Some(marker) = markers.iter().find(before_digit) {
                self.position += marker.len();
                self.skip_digits(10);
            }
        }
        self.position > start
    }
}
