//! The ways in which a provider may sign a token, right and wrong.

use std::sync::LazyLock;

use aws_lc_rs::{
    hmac,
    rand::SystemRandom,
    rsa::KeySize,
    signature::{
        ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair, KeyPair, RSA_PKCS1_SHA256, RsaKeyPair,
    },
};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde_json::{Value, json};

pub(crate) const CLIENT_SECRET: &str = "test-secret";

static RSA: LazyLock<RsaKeyPair> = LazyLock::new(new_rsa_key);
static UNPUBLISHED_RSA: LazyLock<RsaKeyPair> = LazyLock::new(new_rsa_key);
static EC: LazyLock<EcdsaKeyPair> =
    LazyLock::new(|| EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING).unwrap());

fn new_rsa_key() -> RsaKeyPair {
    RsaKeyPair::generate(KeySize::Rsa2048).unwrap()
}

fn encode(bytes: impl AsRef<[u8]>) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(bytes)
}

/// The provider's published keys.
pub(crate) fn key_set() -> Value {
    // In DER, a key of this size has nine bytes before its modulus.
    let modulus = &RSA.public_key().as_ref()[9..][..256];
    let (x, y) = EC.public_key().as_ref()[1..].split_at(32);
    json!({ "keys": [
        { "kty": "of the future" },
        { "kty": "RSA", "kid": "rsa", "n": encode(modulus), "e": "AQAB" },
        { "kty": "EC", "kid": "ec", "crv": "P-256", "x": encode(x), "y": encode(y) },
    ] })
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Signer {
    #[default]
    Rsa,
    Ec,
    /// The published RSA key, with no `kid` in the header.
    UnnamedKey,
    ClientSecret,
    UnknownKey,
    UnknownSecret,
    Unsigned,
}

impl Signer {
    pub(crate) fn sign(self, claims: &Value) -> String {
        let header = match self {
            Self::Rsa | Self::UnknownKey => json!({ "alg": "RS256", "kid": "rsa" }),
            Self::Ec => json!({ "alg": "ES256", "kid": "ec" }),
            Self::UnnamedKey => json!({ "alg": "RS256" }),
            Self::ClientSecret | Self::UnknownSecret => json!({ "alg": "HS256" }),
            Self::Unsigned => json!({ "alg": "none" }),
        };
        let text = [&header, claims].map(|it| encode(it.to_string())).join(".");
        let random = SystemRandom::new();
        let with_rsa = |key: &RsaKeyPair| {
            let mut signature = vec![0; key.public_modulus_len()];
            let signed = key.sign(&RSA_PKCS1_SHA256, &random, text.as_bytes(), &mut signature);
            signed.unwrap();
            encode(signature)
        };
        let with_secret = |secret: &str| {
            let key = hmac::Key::new(hmac::HMAC_SHA256, secret.as_bytes());
            encode(hmac::sign(&key, text.as_bytes()))
        };
        let signature = match self {
            Self::Rsa | Self::UnnamedKey => with_rsa(&RSA),
            Self::UnknownKey => with_rsa(&UNPUBLISHED_RSA),
            Self::Ec => encode(EC.sign(&random, text.as_bytes()).unwrap()),
            Self::ClientSecret => with_secret(CLIENT_SECRET),
            Self::UnknownSecret => with_secret("another"),
            Self::Unsigned => String::new(),
        };
        format!("{text}.{signature}")
    }
}
