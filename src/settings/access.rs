//! Who may connect, and what they may do.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use serde::{Deserialize, Deserializer};

use super::Secret;
use super::lists::{list, some_list, tables};
use crate::series::{Signature, quoted};

/// What a token may do. Each role includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Read,
    Write,
    Admin,
}

impl Role {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Write => "write",
            Self::Admin => "admin",
        }
    }
}

/// A token, and what its bearer may do.
#[derive(Clone, Debug)]
pub struct Token {
    pub secret: Secret,
    /// What the record of adjustments calls its bearer.
    pub name: String,
    pub role: Role,
    /// Empty for every site.
    pub sites: Vec<String>,
}

/// One `[[access.tokens]]` table.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct TokenEntry {
    name: Option<String>,
    role: Role,
    token: Option<Secret>,
    token_file: Option<PathBuf>,
    /// The name of an environment variable that holds the token.
    token_env: Option<String>,
    #[serde(default, deserialize_with = "some_list")]
    sites: Option<Vec<String>>,
}

fn entries<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<TokenEntry>, D::Error> {
    tables(input, "expected [[access.tokens]] tables with a role and a token")
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Access {
    read_token: Option<Secret>,
    write_token: Option<Secret>,
    admin_token: Option<Secret>,
    read_token_file: Option<PathBuf>,
    write_token_file: Option<PathBuf>,
    admin_token_file: Option<PathBuf>,
    #[serde(deserialize_with = "entries")]
    tokens: Vec<TokenEntry>,
    /// Whether the daemon may listen beyond loopback with no token at all.
    pub allow_unauthenticated: bool,
    /// Host names that a daemon without tokens answers to, beside `localhost` and addresses.
    #[serde(deserialize_with = "list")]
    pub allowed_hosts: Vec<String>,
    /// Origins whose pages may call the API, or `*`.
    #[serde(deserialize_with = "list")]
    pub cors_origins: Vec<String>,
}

impl Access {
    /// Refuses what can be seen to be wrong without opening a token's file, which only the
    /// daemon's user may be able to read.
    pub fn check(&self) -> anyhow::Result<()> {
        for origin in &self.cors_origins {
            let host = origin.strip_prefix("https://").or(origin.strip_prefix("http://"));
            let plain = |c: char| c.is_ascii_alphanumeric() || ".-_:[]".contains(c);
            ensure!(
                origin == "*" || host.is_some_and(|h| !h.is_empty() && h.chars().all(plain)),
                "access.cors_origins has {}; write an origin as https://host:port, with no path",
                quoted(origin)
            );
        }
        for (name, entry) in self.entries() {
            entry.check().with_context(|| format!("{name} is not usable"))?;
        }
        Ok(())
    }

    /// Every token, with those in files read.
    pub fn tokens(&self) -> anyhow::Result<Vec<Token>> {
        let mut tokens: Vec<Token> = Vec::new();
        for (name, entry) in self.entries() {
            for secret in entry.secrets().with_context(|| format!("{name} is not usable"))? {
                ensure!(
                    tokens.iter().all(|other| !other.secret.matches(secret.reveal().as_bytes())),
                    "{name} repeats another token; give each its own value"
                );
                let sites = entry.sites.clone().unwrap_or_default();
                let name = entry.name.clone().unwrap_or_else(|| name.clone());
                tokens.push(Token { secret, name, role: entry.role, sites });
            }
        }
        Ok(tokens)
    }

    /// The short forms and the tables alike, each with its name for messages.
    fn entries(&self) -> Vec<(String, TokenEntry)> {
        let mut all = Vec::new();
        for (role, token, file) in [
            (Role::Read, &self.read_token, &self.read_token_file),
            (Role::Write, &self.write_token, &self.write_token_file),
            (Role::Admin, &self.admin_token, &self.admin_token_file),
        ] {
            if token.is_some() || file.is_some() {
                let entry = TokenEntry {
                    name: None,
                    role,
                    token: token.clone(),
                    token_file: file.clone(),
                    token_env: None,
                    sites: None,
                };
                all.push((format!("access.{}_token", role.as_str()), entry));
            }
        }
        let numbered = self.tokens.iter().cloned().zip(1..);
        all.extend(numbered.map(|(entry, n)| (format!("entry {n} of access.tokens"), entry)));
        all
    }
}

impl TokenEntry {
    fn check(&self) -> anyhow::Result<()> {
        let given = [self.token.is_some(), self.token_file.is_some(), self.token_env.is_some()];
        ensure!(
            given.iter().filter(|&&is| is).count() == 1,
            "give exactly one of token, token_file and token_env"
        );
        ensure!(
            self.sites.as_ref().is_none_or(|sites| !sites.is_empty()),
            "sites is empty; list the token's sites, or leave sites out for all"
        );
        self.name.as_deref().map_or(Ok(()), |name| Signature::check_name("name", name))?;
        self.token.as_ref().map_or(Ok(()), |token| Secret::token(token.reveal()).map(drop))
    }

    fn secrets(&self) -> anyhow::Result<Vec<Secret>> {
        match (&self.token_file, &self.token_env) {
            (Some(path), _) => secrets_in(path),
            (_, Some(name)) => match std::env::var(name) {
                Ok(text) => Ok(vec![Secret::token(&text)?]),
                Err(_) => bail!("the variable that token_env names is not set"),
            },
            _ => Ok(self.token.iter().cloned().collect()),
        }
    }
}

/// A file holds a token on each line, so that an old and a new one can overlap.
fn secrets_in(path: &Path) -> anyhow::Result<Vec<Secret>> {
    let text =
        std::fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(!text.trim().is_empty(), "{} is empty; put a token in it", path.display());
    text.lines().map(str::trim).filter(|line| !line.is_empty()).map(Secret::token).collect()
}

/// PEM files that turn on HTTPS.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tls {
    pub certificate: Option<PathBuf>,
    pub key: Option<PathBuf>,
}

impl Tls {
    pub fn check(&self) -> anyhow::Result<()> {
        ensure!(
            self.certificate.is_some() == self.key.is_some(),
            "only one of tls.certificate and tls.key is set; set both, or neither"
        );
        Ok(())
    }
}
