//! Whether everything that one type writes can be read by another.
//!
//! The answer errs on one side only: what cannot be proved safe is a [`Kind::Unjudged`].

mod shape;

use serde_json::Value;

use self::shape::{ANNOTATIONS, List, Number, Record, Shape, Text, Union};
use crate::read::referred;

/// How many pairs of schemas one comparison may look at, and how deep it may go.
const MAX_STEPS: usize = 200_000;
const MAX_DEPTH: usize = 64;
/// The same for finding two schemas equal, which takes far less stack for each level.
const MAX_EQUAL_DEPTH: usize = 512;

/// One way in which a writer and a reader differ.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    /// Where, such as `lines[].price`. It is empty for the whole value.
    pub field: String,
    /// What follows from it.
    pub kind: Kind,
    /// What differs.
    pub cause: String,
}

/// What follows from a [`Difference`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The reader refuses or alters a value that the writer may send.
    Refused,
    /// The schemas differ in a way that this module cannot judge.
    Unjudged,
    /// The reader passes over a field that the writer sends.
    Unread,
    /// The reader falls back on its default for a field that the writer never sends.
    Unwritten,
}

impl Difference {
    /// Whether a value may fail to arrive.
    pub fn is_fatal(&self) -> bool {
        matches!(self.kind, Kind::Refused | Kind::Unjudged)
    }
}

/// Compares the schema of what a type serialises with that of what another deserialises.
pub fn compare(written: &Value, read: &Value) -> Vec<Difference> {
    let mut comparison = Comparison {
        written,
        read,
        open: Vec::new(),
        steps: 0,
    };
    comparison.schemas(written, read, "")
}

struct Comparison<'a> {
    written: &'a Value,
    read: &'a Value,
    /// The pairs being compared. A recursive type meets one again, and may take it as fitting.
    open: Vec<(Value, Value)>,
    steps: usize,
}

fn one(field: &str, kind: Kind, cause: impl Into<String>) -> Vec<Difference> {
    let (field, cause) = (field.to_owned(), cause.into());
    vec![Difference { field, kind, cause }]
}

fn refused_unless(holds: bool, field: &str, cause: &str) -> Vec<Difference> {
    if holds {
        Vec::new()
    } else {
        one(field, Kind::Refused, cause)
    }
}

fn inside(parent: &str, field: &str) -> String {
    if parent.is_empty() {
        field.to_owned()
    } else {
        format!("{parent}.{field}")
    }
}

impl Comparison<'_> {
    fn schemas(&mut self, written: &Value, read: &Value, at: &str) -> Vec<Difference> {
        let is_open = self.open.iter().any(|(w, r)| (w, r) == (written, read));
        if is_open || self.same(written, read, &mut Vec::new(), 0) {
            return Vec::new();
        }
        self.steps += 1;
        if self.steps > MAX_STEPS || self.open.len() > MAX_DEPTH {
            return one(at, Kind::Unjudged, "the schema is too large to judge");
        }
        let (writes, reads) = match (Union::of(written, self.written), Union::of(read, self.read)) {
            (Ok(writes), Ok(reads)) => (writes, reads),
            (Err(keyword), _) | (_, Err(keyword)) => {
                let cause = format!("it changed, and a change beside `{keyword}` cannot be judged");
                return one(at, Kind::Unjudged, cause);
            }
        };
        self.open.push((written.clone(), read.clone()));
        let mut found = Vec::new();
        for (place, shape) in writes.shapes.iter().enumerate() {
            for difference in self.among(shape, place, &reads, at) {
                if !found.contains(&difference) {
                    found.push(difference);
                }
            }
        }
        self.open.pop();
        found
    }

    /// Finds the alternative that reads `shape`, which is at `place` among the writer's own.
    fn among(&mut self, shape: &Shape, place: usize, reads: &Union, at: &str) -> Vec<Difference> {
        let all = || reads.shapes.iter().enumerate();
        let mut near = Vec::from_iter(all().filter(|(_, other)| !self.apart(shape, other)));
        let overlapping = Vec::from_iter(near.iter().map(|(index, _)| *index));
        if near.is_empty() {
            // It cannot be read. A struct that resembles it can tell which field is to blame.
            near.extend(all().filter(|(_, other)| self.resembles(shape, other, reads)));
        }
        let tried = near.into_iter();
        let tried = tried.map(|(index, other)| (index, self.shapes(shape, other, at)));
        let fatal = |found: &[Difference]| found.iter().filter(|it| it.is_fatal()).count();
        let Some((index, found)) = tried.min_by_key(|(_, found)| (fatal(found), found.len()))
        else {
            return one(
                at,
                Kind::Refused,
                format!("{shape} is sent, and not accepted"),
            );
        };
        // serde gives an untagged value to the first variant that takes it.
        let is_ambiguous = if reads.is_exclusive {
            overlapping.len() > 1
        } else {
            overlapping.first() != Some(&index) && index != place
        };
        if is_ambiguous && fatal(&found) == 0 {
            let cause = format!("{shape} may be taken for another variant");
            return one(at, Kind::Unjudged, cause);
        }
        found
    }

    fn shapes(&mut self, written: &Shape, read: &Shape, at: &str) -> Vec<Difference> {
        match (written, read) {
            (_, Shape::Any) | (Shape::Null, Shape::Null) => Vec::new(),
            (Shape::Bool(w), Shape::Bool(r)) if w == r => Vec::new(),
            (Shape::Number(w), Shape::Number(r)) if holds(w, r) => Vec::new(),
            (Shape::Text(w), Shape::Text(r)) => texts(w, r, at),
            (Shape::List(w), Shape::List(r)) => self.lists(w, r, at),
            (Shape::Record(w), Shape::Record(r)) => self.records(w, r, at),
            _ => one(
                at,
                Kind::Refused,
                format!("{written} is sent, and {read} cannot hold it"),
            ),
        }
    }

    fn lists(&mut self, written: &List, read: &List, at: &str) -> Vec<Difference> {
        let is_within = within(written.length, read.length);
        let mut found = refused_unless(is_within, at, "a length is sent that is not accepted");
        let is_distinct = written.is_set || !read.is_set;
        found.extend(refused_unless(
            is_distinct,
            at,
            "a list is sent, and a set drops repeats",
        ));
        let listed = written.first.len().max(read.first.len());
        for index in (0..=listed).take_while(|index| (*index as u64) < written.length.1) {
            let [w, r] = [written, read].map(|list| list.first.get(index).unwrap_or(&list.rest));
            let label = if index < listed {
                index.to_string()
            } else {
                String::new()
            };
            found.extend(self.schemas(w, r, &format!("{at}[{label}]")));
        }
        found
    }

    fn records(&mut self, written: &Record, read: &Record, at: &str) -> Vec<Difference> {
        let mut found = Vec::new();
        let others = written.rest.as_ref().filter(|rest| **rest != false);
        for (name, wanted) in &read.fields {
            let (at, sent) = (inside(at, name), written.fields.get(name).or(others));
            if read.required.contains(name) && !written.required.contains(name) {
                found.extend(one(
                    &at,
                    Kind::Refused,
                    "it is required, and not always sent",
                ));
            } else if let Some(sent) = sent {
                found.extend(self.schemas(sent, wanted, &at));
            } else {
                found.extend(one(&at, Kind::Unwritten, "it is read, and never sent"));
            }
        }
        let unlisted = written
            .fields
            .iter()
            .filter(|(name, _)| !read.fields.contains_key(*name));
        let unlisted = unlisted.map(|(name, sent)| (name.as_str(), sent, None));
        for (name, sent, keys) in
            unlisted.chain(others.map(|sent| ("*", sent, written.keys.as_ref())))
        {
            let at = inside(at, name);
            found.extend(match &read.rest {
                None => one(&at, Kind::Unread, "it is sent, and would be ignored"),
                Some(Value::Bool(false)) => one(&at, Kind::Refused, "it is sent, and not accepted"),
                Some(_) if read.keys.is_some() && read.keys.as_ref() != keys => {
                    one(&at, Kind::Refused, "a key is sent that is not accepted")
                }
                Some(wanted) => self.schemas(sent, wanted, &at),
            });
        }
        found
    }

    /// Whether it is certain that `read` accepts no value of `written`.
    fn apart(&self, written: &Shape, read: &Shape) -> bool {
        match (written, read) {
            (Shape::Any, _) | (_, Shape::Any) => false,
            (Shape::Bool(w), Shape::Bool(r)) => w != r,
            (Shape::Number(w), Shape::Number(r)) => w.max < r.min || r.max < w.min,
            (Shape::Text(w), Shape::Text(r)) => {
                w.exactly.is_some() && r.exactly.is_some() && w.exactly != r.exactly
            }
            (Shape::Record(w), Shape::Record(r)) => {
                let is_closed = w.rest.as_ref().is_none_or(|rest| *rest == false);
                let lacks = r.required.iter().any(|name| !w.fields.contains_key(name));
                (is_closed && lacks) || tags_differ(w, r)
            }
            _ => std::mem::discriminant(written) != std::mem::discriminant(read),
        }
    }

    fn resembles(&self, written: &Shape, read: &Shape, among: &Union) -> bool {
        let (Shape::Record(w), Shape::Record(r)) = (written, read) else {
            return false;
        };
        let shares_a_field = w.fields.keys().any(|name| r.fields.contains_key(name));
        !tags_differ(w, r) && (shares_a_field || !among.is_exclusive)
    }

    /// Whether two schemas say the same, word for word. `followed` are the `$ref`s on the way.
    fn same(
        &self,
        written: &Value,
        read: &Value,
        followed: &mut Vec<(Value, Value)>,
        depth: usize,
    ) -> bool {
        if depth > MAX_EQUAL_DEPTH {
            return false;
        }
        let (Value::Object(w), Value::Object(r)) = (written, read) else {
            return written == read;
        };
        let mut keys = w.keys().chain(r.keys().filter(|key| !w.contains_key(*key)));
        keys.all(|key| match (key.as_str(), &written[key], &read[key]) {
            (key, ..) if ANNOTATIONS.contains(&key) => true,
            _ if w.contains_key(key) != r.contains_key(key) => false,
            ("$ref", w, r) if followed.contains(&(w.clone(), r.clone())) => true,
            ("$ref", w, r) => {
                followed.push((w.clone(), r.clone()));
                let both = referred(w, self.written).zip(referred(r, self.read));
                followed.len() < 1000
                    && both.is_some_and(|(w, r)| self.same(w, r, followed, depth + 1))
            }
            ("const" | "enum" | "dependentRequired", w, r) => w == r,
            (
                "properties" | "patternProperties" | "dependentSchemas",
                Value::Object(w),
                Value::Object(r),
            ) => {
                w.len() == r.len()
                    && w.iter().all(|(name, w)| {
                        r.get(name)
                            .is_some_and(|r| self.same(w, r, followed, depth + 1))
                    })
            }
            (_, Value::Array(w), Value::Array(r)) => {
                w.len() == r.len()
                    && w.iter()
                        .zip(r)
                        .all(|(w, r)| self.same(w, r, followed, depth + 1))
            }
            (_, w, r) => self.same(w, r, followed, depth + 1),
        })
    }
}

/// Whether the two are variants of a tagged enum, and not the same one.
fn tags_differ(written: &Record, read: &Record) -> bool {
    written.required.iter().any(|name| {
        let [w, r] = [written, read].map(|record| record.fields.get(name)?.get("const")?.as_str());
        w.is_some() && r.is_some() && w != r
    })
}

fn within(inner: (u64, u64), outer: (u64, u64)) -> bool {
    outer.0 <= inner.0 && inner.1 <= outer.1
}

/// Whether every number of `written` is one of `read`, without rounding.
fn holds(written: &Number, read: &Number) -> bool {
    let digits = match read.format.as_deref() {
        Some("float") => Some(f32::MANTISSA_DIGITS),
        Some("double") => Some(f64::MANTISSA_DIGITS),
        _ => None,
    };
    let is_exact = match digits {
        Some(digits) if written.is_integer => {
            written.min.abs().max(written.max.abs()) <= (1_u64 << digits) as f64
        }
        Some(f32::MANTISSA_DIGITS) => written.format == read.format,
        _ => written.is_integer || !read.is_integer,
    };
    is_exact && read.min <= written.min && written.max <= read.max
}

fn texts(written: &Text, read: &Text, at: &str) -> Vec<Difference> {
    let rules = [
        (&written.format, &read.format),
        (&written.pattern, &read.pattern),
    ];
    if rules.iter().any(|(w, r)| r.is_some() && w != r) {
        return one(
            at,
            Kind::Unjudged,
            "its format or pattern changed, which cannot be judged",
        );
    }
    let length = written
        .exactly
        .as_ref()
        .map(|text| text.chars().count() as u64);
    let length = length.map_or(written.length, |length| (length, length));
    let is_accepted =
        within(length, read.length) && (read.exactly.is_none() || read.exactly == written.exactly);
    refused_unless(is_accepted, at, "text is sent that is not accepted")
}
