//! JSON's tokens. Nothing here is generic, so a bundle holds one copy of it.

use std::borrow::Cow;

use serde::de::Expected;

use super::JsonError;

type Result<T = ()> = std::result::Result<T, JsonError>;

const MAX_DEPTH: u8 = 64;

pub(super) struct Reader<'a> {
    text: &'a str,
    at: usize,
    depth: u8,
}

impl<'a> Reader<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self {
            text,
            at: 0,
            depth: 0,
        }
    }

    pub(super) fn finish(&mut self) -> Result {
        self.peek().map_or(Ok(()), |_| Err(self.malformed()))
    }

    /// The first byte of the next token.
    pub(super) fn peek(&mut self) -> Option<u8> {
        while matches!(self.byte(), Some(b' ' | b'\n' | b'\r' | b'\t')) {
            self.at += 1;
        }
        self.byte()
    }

    /// Takes `token` if it comes next.
    pub(super) fn eat(&mut self, token: &str) -> bool {
        self.peek();
        self.adjacent(token)
    }

    /// The error for a value of the wrong kind.
    pub(super) fn mismatch(&mut self, expected: &dyn Expected) -> JsonError {
        let found = match self.peek() {
            Some(b'"') => "text",
            Some(b'[') => "an array",
            Some(b'{') => "an object",
            Some(b'-' | b'0'..=b'9') => "a number",
            _ if self.eat("true") || self.eat("false") => "a boolean",
            _ if self.eat("null") => "null",
            _ => return self.malformed(),
        };
        JsonError::new(format!("expected {expected}, found {found}"))
    }

    /// Enters an array or an object.
    pub(super) fn open(&mut self, bracket: &str, expected: &dyn Expected) -> Result {
        if !self.eat(bracket) {
            return Err(self.mismatch(expected));
        }
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(JsonError::new(format!(
                "nested deeper than the limit of {MAX_DEPTH}"
            )));
        }
        Ok(())
    }

    /// Moves to the member with this index, and says whether there is one.
    pub(super) fn member(&mut self, index: usize) -> Result<bool> {
        match self.peek() {
            Some(b']' | b'}') => Ok(false),
            _ if index == 0 || self.eat(",") => Ok(true),
            _ => Err(self.malformed()),
        }
    }

    pub(super) fn close(&mut self, bracket: &str) -> Result {
        self.depth -= 1;
        if self.eat(bracket) {
            Ok(())
        } else if self.eat(",") {
            Err(JsonError::new("more members than expected"))
        } else {
            Err(self.malformed())
        }
    }

    /// An object's key, with its colon.
    pub(super) fn key(&mut self) -> Result<Cow<'a, str>> {
        let key = self.string(&"a key")?;
        if self.eat(":") {
            Ok(key)
        } else {
            Err(self.malformed())
        }
    }

    pub(super) fn string(&mut self, expected: &dyn Expected) -> Result<Cow<'a, str>> {
        if !self.eat("\"") {
            return Err(self.mismatch(expected));
        }
        let mut text = Cow::Borrowed(self.run(|b| b >= b' ' && b != b'"' && b != b'\\'));
        while !self.adjacent("\"") {
            let escaped = self.escape().ok_or_else(|| self.malformed())?;
            text.to_mut().push(escaped);
            text.to_mut()
                .push_str(self.run(|b| b >= b' ' && b != b'"' && b != b'\\'));
        }
        Ok(text)
    }

    /// The text of a number.
    pub(super) fn number(&mut self, expected: &dyn Expected) -> Result<&'a str> {
        if !matches!(self.peek(), Some(b'-' | b'0'..=b'9')) {
            return Err(self.mismatch(expected));
        }
        let start = self.at;
        self.adjacent("-");
        let mut valid = self.adjacent("0") || self.digits();
        if self.adjacent(".") {
            valid &= self.digits();
        }
        if self.adjacent("e") || self.adjacent("E") {
            let _ = self.adjacent("+") || self.adjacent("-");
            valid &= self.digits();
        }
        if valid {
            Ok(self.since(start))
        } else {
            Err(self.malformed())
        }
    }

    /// Passes over a value of any kind, and returns its text.
    pub(super) fn skip(&mut self) -> Result<&'a str> {
        self.peek();
        let start = self.at;
        self.pass()?;
        Ok(self.since(start))
    }

    fn pass(&mut self) -> Result {
        let (start, end) = match self.peek() {
            Some(b'[') => ("[", "]"),
            Some(b'{') => ("{", "}"),
            Some(b'"') => return self.string(&"").map(drop),
            _ if self.eat("true") || self.eat("false") || self.eat("null") => return Ok(()),
            _ => return self.number(&"").map(drop),
        };
        self.open(start, &"")?;
        let mut index = 0;
        while self.member(index)? {
            if start == "{" {
                self.key()?;
            }
            self.pass()?;
            index += 1;
        }
        self.close(end)
    }

    fn escape(&mut self) -> Option<char> {
        self.adjacent("\\").then_some(())?;
        let letter = self.byte()?;
        self.at += 1;
        Some(match letter {
            b'"' | b'\\' | b'/' => letter.into(),
            b'b' => '\u{8}',
            b'f' => '\u{c}',
            b'n' => '\n',
            b'r' => '\r',
            b't' => '\t',
            b'u' => {
                let first = self.code_unit()?;
                let paired = (0xD800..0xDC00).contains(&first) && self.adjacent("\\u");
                let second = if paired { self.code_unit()? } else { 0 };
                char::decode_utf16([first, second]).next()?.ok()?
            }
            _ => return None,
        })
    }

    fn code_unit(&mut self) -> Option<u16> {
        (0..4).try_fold(0, |unit, _| {
            let digit = char::from(self.byte()?).to_digit(16)?;
            self.at += 1;
            Some(unit << 4 | digit as u16)
        })
    }

    fn byte(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    fn adjacent(&mut self, token: &str) -> bool {
        let rest = self.text.as_bytes().get(self.at..).unwrap_or_default();
        let found = rest.starts_with(token.as_bytes());
        self.at += if found { token.len() } else { 0 };
        found
    }

    fn digits(&mut self) -> bool {
        !self.run(|b| b.is_ascii_digit()).is_empty()
    }

    fn run(&mut self, belongs: impl Fn(u8) -> bool) -> &'a str {
        let start = self.at;
        let rest = self.text.as_bytes().get(start..).unwrap_or_default();
        self.at += rest.iter().take_while(|byte| belongs(**byte)).count();
        self.since(start)
    }

    fn since(&self, start: usize) -> &'a str {
        self.text.get(start..self.at).unwrap_or_default()
    }

    fn malformed(&self) -> JsonError {
        JsonError::new(format!("not valid JSON at byte {}", self.at))
    }
}
