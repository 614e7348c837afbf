//! A request's place in a W3C trace.

use std::fmt;

use axum::http::HeaderMap;

pub(crate) const HEADER: &str = "traceparent";

/// It displays as the `traceparent` of whatever the shell asks for this request.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Trace {
    pub(crate) id: u128,
    span: u64,
    is_sampled: bool,
}

impl Trace {
    /// Continues the caller's trace, or else starts one.
    pub(crate) fn of(request: &HeaderMap) -> Self {
        let given = request.get(HEADER).and_then(|it| parse(it.to_str().ok()?));
        let (id, is_sampled) = given.unwrap_or_else(|| (fastrand::u128(1..), false));
        Self {
            id,
            span: fastrand::u64(1..),
            is_sampled,
        }
    }
}

/// The trace's id, and whether it is sampled.
fn parse(header: &str) -> Option<(u128, bool)> {
    let mut parts = header.split('-');
    let mut hex = |digits| {
        let is_hex = |part: &&str| part.bytes().all(|b| matches!(b, b'0'..=b'9' | b'a'..=b'f'));
        let part = parts
            .next()
            .filter(is_hex)
            .filter(|part| part.len() == digits)?;
        u128::from_str_radix(part, 16).ok()
    };
    let (version, id, parent, flags) = (hex(2)?, hex(32)?, hex(16)?, hex(2)?);
    // A later version may add parts.
    let is_whole = version != 0xFF && (version > 0 || parts.next().is_none());
    (is_whole && id != 0 && parent != 0).then_some((id, flags & 1 == 1))
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "00-{:032x}-{:016x}-0{}",
            self.id,
            self.span,
            u8::from(self.is_sampled)
        )
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::{Trace, parse};

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_trace_comes_back(id in 1_u128.., span in 1_u64.., is_sampled: bool) {
            prop_assert_eq!(parse(&Trace { id, span, is_sampled }.to_string()), Some((id, is_sampled)));
        }

        #[test]
        fn only_the_standard_form_is_read(header in "(00|ff|é)-[+0aA]a{30,32}-(0{16}|1{16})-0[01](-x)?") {
            let is_standard = header.len() == 55 && header.starts_with("00")
                && !header.contains(['+', 'A', 'x']) && header.contains("-11");
            prop_assert_eq!(parse(&header).is_some(), is_standard);
        }
    }
}
