//! A cursor that reads words, lines and numbers from text or binary data.
//!
//! Methods take `what`, the thing expected in words, for their messages. Each one that succeeds
//! consumes input, so no loop over a count from the file outlasts the file.

use crate::error::{Fault, Parsed, quoted};
use crate::limits;
use crate::scalar::{ByteOrder, Scalar, whole};

#[derive(Clone)]
pub struct Scanner<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Where the last thing read begins.
    mark: usize,
    comments: bool,
    /// Numbers are binary in this order, or else text.
    pub binary: Option<ByteOrder>,
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, mark: 0, comments: false, binary: None }
    }

    /// A scanner for which `#` starts a comment that runs to the end of the line.
    pub fn with_comments(bytes: &'a [u8]) -> Self {
        Self { comments: true, ..Self::new(bytes) }
    }

    /// The offset of the last thing read.
    pub fn mark(&self) -> usize {
        self.mark
    }

    /// The bytes not yet read.
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    /// A fault at the last thing read.
    pub fn malformed(&self, message: impl Into<String>) -> Fault {
        Fault::malformed(message).at(self.mark)
    }

    #[cold]
    pub fn unexpected(&self, what: &str, found: &[u8]) -> Fault {
        self.malformed(format!("expected {what}, found {}", quoted(found)))
    }

    #[cold]
    pub fn truncated(&self, what: &str) -> Fault {
        let end = self.bytes.trim_ascii_end().len();
        Fault::malformed(format!("the file ends where {what} should be; it is truncated")).at(end)
    }

    /// The next run of bytes between blanks, if there is one.
    #[inline]
    pub fn next_word(&mut self) -> Option<&'a [u8]> {
        loop {
            self.position = self.bytes.len() - self.rest().trim_ascii_start().len();
            if !(self.comments && *self.rest().first()? == b'#') {
                break;
            }
            self.line();
        }
        let rest = self.rest();
        let ends = |&byte: &u8| byte.is_ascii_whitespace() || (self.comments && byte == b'#');
        let length = rest.iter().position(ends).unwrap_or(rest.len());
        self.mark = self.position;
        self.position += length;
        (length > 0).then(|| &rest[..length])
    }

    pub fn peek_word(&self) -> Option<&'a [u8]> {
        self.clone().next_word()
    }

    #[inline]
    pub fn word(&mut self, what: &str) -> Parsed<&'a [u8]> {
        self.next_word().ok_or_else(|| self.truncated(what))
    }

    /// Reads a keyword, in any case.
    pub fn expect(&mut self, keyword: &str) -> Parsed<()> {
        match self.word(keyword)? {
            word if word.eq_ignore_ascii_case(keyword.as_bytes()) => Ok(()),
            word => Err(self.unexpected(keyword, word)),
        }
    }

    /// Reads a keyword, in any case, if it comes next.
    pub fn accept(&mut self, keyword: &str) -> bool {
        self.peek_word().is_some_and(|word| word.eq_ignore_ascii_case(keyword.as_bytes()))
            && self.next_word().is_some()
    }

    /// The rest of the line, trimmed. Moves past its end.
    pub fn line(&mut self) -> &'a [u8] {
        let rest = self.rest();
        let length = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        let end = if rest[length..].starts_with(b"\r\n") { 2 } else { 1 };
        self.position += (length + end).min(rest.len());
        rest[..length].trim_ascii()
    }

    /// Moves past the next occurrence of `marker`.
    pub fn skip_past(&mut self, marker: &[u8]) -> Parsed<()> {
        let found = memchr::memmem::find(self.rest(), marker);
        self.position += found.ok_or_else(|| self.truncated(&quoted(marker)))? + marker.len();
        Ok(())
    }

    /// Moves past the next occurrence of `marker`, and gives a scanner of what lay before it.
    pub fn take_until(&mut self, marker: &[u8]) -> Parsed<Self> {
        let start = self.clone();
        self.skip_past(marker)?;
        Ok(Self { bytes: &self.bytes[..self.position - marker.len()], ..start })
    }

    #[inline]
    pub fn take(&mut self, length: usize, what: &str) -> Parsed<&'a [u8]> {
        let taken = self.rest().get(..length).ok_or_else(|| self.truncated(what))?;
        self.mark = self.position;
        self.position += length;
        Ok(taken)
    }

    /// An integer written as text, even in a binary file.
    #[inline]
    pub fn text_integer<T: TryFrom<i64>>(&mut self, what: &str) -> Parsed<T> {
        let word = self.word(what)?;
        let value = parse_integer(word).and_then(|value| value.try_into().ok());
        value.ok_or_else(|| self.bad_number(what, word))
    }

    /// An integer, which has type `stored` if the data is binary.
    #[inline]
    pub fn integer<T: TryFrom<i64>>(&mut self, stored: Scalar, what: &str) -> Parsed<T> {
        let Some(order) = self.binary else { return self.text_integer(what) };
        let bytes = self.take(stored.size(), what)?;
        let value = stored.integer(bytes, order).and_then(|value| value.try_into().ok());
        value.ok_or_else(|| self.unexpected(what, stored.real(bytes, order).to_string().as_bytes()))
    }

    /// A real number, which has type `stored` if the data is binary.
    #[inline]
    pub fn real(&mut self, stored: Scalar, what: &str) -> Parsed<f64> {
        if let Some(order) = self.binary {
            return Ok(stored.real(self.take(stored.size(), what)?, order));
        }
        let word = self.word(what)?;
        parse_real(word).ok_or_else(|| self.bad_number(what, word))
    }

    /// Three finite coordinates.
    #[inline]
    pub fn point(&mut self, stored: Scalar) -> Parsed<[f64; 3]> {
        let mut point = [0.0; 3];
        for x in &mut point {
            *x = self.real(stored, "a node's coordinate")?;
            if !x.is_finite() {
                return Err(self.malformed(format!("a node's coordinate is {x}, not finite")));
            }
        }
        Ok(point)
    }

    /// Reads an element's `count` node numbers into `nodes`.
    #[inline]
    pub fn node_numbers(
        &mut self,
        stored: Scalar,
        count: usize,
        nodes: &mut Vec<usize>,
    ) -> Parsed<()> {
        nodes.clear();
        for _ in 0..count {
            nodes.push(self.integer(stored, "a node number of an element")?);
        }
        Ok(())
    }

    /// Passes over `count` numbers.
    pub fn skip(&mut self, count: usize, stored: Scalar, what: &str) -> Parsed<()> {
        match self.binary {
            Some(_) => self.take(count.saturating_mul(stored.size()), what).map(drop),
            None => (0..count).try_for_each(|_| self.real(stored, what).map(drop)),
        }
    }

    /// The number of `things` that follow, written as text.
    pub fn text_count(&mut self, things: &str) -> Parsed<usize> {
        let count = self.text_integer(&format!("the number of {things}"))?;
        self.check_count(count, things)
    }

    /// The number of `things` that follow.
    pub fn count(&mut self, stored: Scalar, things: &str) -> Parsed<usize> {
        let count = self.integer(stored, &format!("the number of {things}"))?;
        self.check_count(count, things)
    }

    fn check_count(&self, count: usize, things: &str) -> Parsed<usize> {
        limits::check_items(count, things).map_err(|fault| fault.at(self.mark))?;
        if count > self.rest().len() {
            return Err(self.malformed(format!(
                "the file declares {count} {things}, but ends too soon to hold them; \
                 it is truncated or the count is wrong"
            )));
        }
        Ok(count)
    }

    #[cold]
    fn bad_number(&self, what: &str, word: &[u8]) -> Fault {
        let with_point: Vec<_> = word.iter().map(|&b| if b == b',' { b'.' } else { b }).collect();
        if word.contains(&b',') && parse_real(&with_point).is_some() {
            return self.unexpected(&format!("{what} with no decimal comma"), word);
        }
        self.unexpected(what, word)
    }
}

/// Also takes whole numbers written as reals, which is how some tools write tags.
#[inline]
fn parse_integer(word: &[u8]) -> Option<i64> {
    str::from_utf8(word).ok()?.parse().ok().or_else(|| whole(parse_real(word)?))
}

/// Also takes Fortran's exponent, as in `1.5D+00`.
#[inline]
pub fn parse_real(word: &[u8]) -> Option<f64> {
    let word = str::from_utf8(word).ok()?;
    word.parse().or_else(|_| word.replace(['d', 'D'], "e").parse()).ok()
}
