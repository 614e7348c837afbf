//! Keys come from the site's secret, so replicas agree on them with no state to share.

use aws_lc_rs::hkdf::{HKDF_SHA256, KeyType, Prk, Salt};

#[derive(Clone)]
pub(crate) struct Keys(Prk);

struct Length(usize);

impl KeyType for Length {
    fn len(&self) -> usize {
        self.0
    }
}

impl Keys {
    pub(crate) fn new(secret: &str) -> Self {
        Self(Salt::new(HKDF_SHA256, b"inlay sign-in").extract(secret.as_bytes()))
    }

    /// Bytes that say nothing of those for another purpose or context.
    pub(crate) fn derive<const N: usize>(&self, purpose: &'static str, context: &[u8]) -> [u8; N] {
        let mut key = [0; N];
        self.0
            .expand(&[purpose.as_bytes(), b"\0", context], Length(N))
            .and_then(|material| material.fill(&mut key))
            .expect("keys are far shorter than HKDF's limit");
        key
    }
}
