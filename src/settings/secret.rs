//! Tokens and keys.

use std::fmt;

use anyhow::ensure;
use serde::{Deserialize, Deserializer};
use subtle::ConstantTimeEq;

/// A token or key. It cannot be printed by accident.
#[derive(Clone)]
pub struct Secret(String);

impl Secret {
    /// Refuses what could not travel in a header.
    pub(super) fn token(text: &str) -> anyhow::Result<Self> {
        ensure!(
            !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_graphic()),
            "a token is ASCII without spaces and cannot be empty; make one with \
             `openssl rand -hex 24`"
        );
        Ok(Self(text.into()))
    }

    /// Compares in a time that depends only on the length of `offered`.
    pub fn matches(&self, offered: &[u8]) -> bool {
        let own = self.0.as_bytes();
        let same_length = own.len().ct_eq(&offered.len());
        let pairs = offered.iter().zip(own.iter().cycle());
        pairs.fold(same_length, |same, (a, b)| same & a.ct_eq(b)).into()
    }

    pub fn reveal(&self) -> &str {
        &self.0
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("(secret)")
    }
}

impl<'de> Deserialize<'de> for Secret {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // An untagged enum fails without repeating the value.
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "expected text in quotes")]
        enum Form {
            Text(String),
        }
        Form::deserialize(deserializer).map(|Form::Text(text)| Self(text))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_whole_token_matches() {
        let secret = Secret("abab".into());
        assert!(secret.matches(b"abab"));
        for other in ["", "ab", "abac", "abababab"] {
            assert!(!secret.matches(other.as_bytes()), "{other}");
        }
    }
}
