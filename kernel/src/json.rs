//! As much of JSON as plans, shards and results need. It allocates nothing.

use crate::error::{Error, Result, ensure, error};
use core::fmt;

const DEEPEST: u32 = 32;

pub(crate) struct Json<'a> {
    /// What the text is, for messages.
    kind: &'static str,
    text: &'a str,
    rest: &'a str,
}

impl<'a> Json<'a> {
    pub(crate) fn new(kind: &'static str, text: &'a str) -> Self {
        Self { kind, text, rest: text.trim_start_matches('\u{feff}') }
    }

    pub(crate) fn expected(&self, what: &str) -> Error {
        let line = 1 + self.text[..self.text.len() - self.rest.len()].matches('\n').count();
        match self.rest.trim() {
            "" => {
                error!(Mismatch, "the {} is cut short: it ends where {what} should be", self.kind)
            }
            _ => error!(Mismatch, "line {line} of the {} needs {what}", self.kind),
        }
    }

    /// Takes `token` if it is next.
    pub(crate) fn take(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn require(&mut self, token: &str) -> Result<()> {
        if self.take(token) { Ok(()) } else { Err(self.expected(token)) }
    }

    pub(crate) fn end(&self) -> Result<()> {
        if self.rest.trim().is_empty() { Ok(()) } else { Err(self.expected("nothing more")) }
    }

    /// A number or a literal.
    fn word(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        let is_part = |next: char| next.is_ascii_alphanumeric() || "+-.".contains(next);
        &self.rest[..self.rest.find(|next| !is_part(next)).unwrap_or(self.rest.len())]
    }

    /// Other programs may write a whole number as `1000.0` or `1e3`.
    pub(crate) fn count(&mut self) -> Result<u64> {
        let word = self.word();
        let count = crate::config::parse_count(word).ok();
        let count = count.filter(|_| word.ends_with(|last: char| last.is_ascii_digit()));
        let count = count.ok_or_else(|| self.expected("a whole number"))?;
        self.take(word);
        Ok(count)
    }

    pub(crate) fn optional_count(&mut self) -> Result<Option<u64>> {
        if self.take("null") { Ok(None) } else { self.count().map(Some) }
    }

    pub(crate) fn real(&mut self) -> Result<f64> {
        let word = self.word();
        let real = word.parse().ok().filter(|real: &f64| real.is_finite());
        let real = real.ok_or_else(|| self.expected("a number"))?;
        self.take(word);
        Ok(real)
    }

    pub(crate) fn flag(&mut self) -> Result<bool> {
        let flag = [false, true].into_iter().zip(["false", "true"]).find(|flag| self.take(flag.1));
        flag.map(|flag| flag.0).ok_or_else(|| self.expected("true or false"))
    }

    /// Escapes are left as they are.
    pub(crate) fn string(&mut self) -> Result<&'a str> {
        if !self.take("\"") {
            return Err(self.expected("a name in double quotes"));
        }
        let mut escaped = false;
        let length = self.rest.find(|next| {
            let ends = next == '"' && !escaped;
            escaped = next == '\\' && !escaped;
            ends
        });
        let string;
        (string, self.rest) = self.rest.split_at(length.unwrap_or(self.rest.len()));
        self.require("\"").map(|()| string)
    }

    fn sequence(
        &mut self,
        [open, close]: [&str; 2],
        mut item: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.require(open)?;
        if self.take(close) {
            return Ok(());
        }
        loop {
            item(self)?;
            if !self.take(",") {
                return self
                    .require(close)
                    .map_err(|_| self.expected("a comma or a closing bracket"));
            }
            let comma = self.rest;
            if self.take(close) {
                self.rest = comma;
                return Err(self.expected("no comma before a closing bracket"));
            }
        }
    }

    pub(crate) fn array(&mut self, item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.sequence(["[", "]"], item)
    }

    pub(crate) fn object(
        &mut self,
        mut field: impl FnMut(&mut Self, &str) -> Result<()>,
    ) -> Result<()> {
        self.sequence(["{", "}"], |json| {
            let name = json.string()?;
            json.require(":")?;
            field(json, name)
        })
    }

    /// The text of the next value, or `None` if that is `null`.
    pub(crate) fn embedded(&mut self) -> Result<Option<&'a str>> {
        if self.take("null") {
            return Ok(None);
        }
        let start = self.rest;
        self.skip(0).map(|()| Some(&start[..start.len() - self.rest.len()]))
    }

    /// Passes over any value, which lies in `depth` others.
    pub(crate) fn skip(&mut self, depth: u32) -> Result<()> {
        let word = self.word();
        match self.rest.bytes().next() {
            _ if depth > DEEPEST => Err(self.expected("less nesting")),
            Some(b'{') => self.object(|json, _| json.skip(depth + 1)),
            Some(b'[') => self.array(|json| json.skip(depth + 1)),
            Some(b'"') => self.string().map(drop),
            _ if word.is_empty() => Err(self.expected("a value")),
            _ => self.require(word),
        }
    }
}

/// Checks the fields `format`, which is `skipstone-` and the kind, and `version`. This comes first,
/// wherever they stand, as another version may mean anything by the rest.
pub(crate) fn check_version(kind: &'static str, text: &str, known: u64) -> Result<()> {
    let (mut is_of_kind, mut version) = (false, 0);
    ensure!(
        Json::new(kind, text).take("{"),
        Mismatch,
        "this is not a Skipstone {kind}, which is a JSON object"
    );
    let mut json = Json::new(kind, text);
    json.object(|json, name| match name {
        "format" => {
            json.string().map(|format| is_of_kind = format.strip_prefix("skipstone-") == Some(kind))
        }
        "version" => json.count().map(|number| version = number),
        _ => json.skip(0),
    })?;
    json.end()?;
    ensure!(
        is_of_kind,
        Mismatch,
        "this is not a Skipstone {kind}: its format is not \"skipstone-{kind}\""
    );
    ensure!(version != 0, Mismatch, "the {kind} lacks \"version\"");
    ensure!(
        version == known,
        Mismatch,
        "the {kind} has version {version}, and this Skipstone reads version {known}"
    );
    Ok(())
}

/// Writes the items between `open` and `close`.
pub(crate) fn list<T>(
    out: &mut fmt::Formatter<'_>,
    [open, between, close]: [&str; 3],
    items: impl IntoIterator<Item = T>,
    write: impl Fn(&mut fmt::Formatter<'_>, T) -> fmt::Result,
) -> fmt::Result {
    out.write_str(open)?;
    for (index, item) in items.into_iter().enumerate() {
        out.write_str(if index == 0 { "" } else { between })?;
        write(out, item)?;
    }
    out.write_str(close)
}

/// A string in quotes, with JSON's escapes.
pub(crate) fn quoted(text: &str) -> impl fmt::Display {
    Written(move |out: &mut fmt::Formatter<'_>| {
        list(out, ["\"", "", "\""], text.chars(), |out, letter| match letter {
            '"' | '\\' => write!(out, "\\{letter}"),
            '\0'..' ' => write!(out, "\\u{:04x}", u32::from(letter)),
            _ => write!(out, "{letter}"),
        })
    })
}

/// The value, or `null`.
pub(crate) fn optional(value: Option<impl fmt::Display>) -> impl fmt::Display {
    Written(move |out: &mut fmt::Formatter<'_>| match &value {
        Some(value) => write!(out, "{value}"),
        None => out.write_str("null"),
    })
}

/// Text that a function writes when it is displayed, so that nothing is allocated.
pub(crate) struct Written<F: Fn(&mut fmt::Formatter<'_>) -> fmt::Result>(pub(crate) F);

impl<F: Fn(&mut fmt::Formatter<'_>) -> fmt::Result> fmt::Display for Written<F> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0(out)
    }
}
