//! Where settings come from: a TOML file, and `LOADCAST_*` variables over it.

use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use config::{Config, ConfigError, File, FileFormat, Value};

use super::Settings;

const PREFIX: &str = "LOADCAST_";
/// These are tried in order when no file is named.
const DEFAULT_FILES: [&str; 3] =
    ["loadcast.toml", "config/loadcast.toml", "/etc/loadcast/loadcast.toml"];

impl Settings {
    /// Reads `file`, or the first of the usual files, and lays the environment over it.
    pub fn load(file: Option<&Path>) -> anyhow::Result<Self> {
        let settings = read(file, environment())?;
        settings.check()?;
        Ok(settings)
    }
}

fn environment() -> impl Iterator<Item = (String, String)> {
    std::env::vars_os()
        .filter_map(|(name, value)| Some((name.into_string().ok()?, value.into_string().ok()?)))
}

fn read(
    file: Option<&Path>,
    variables: impl Iterator<Item = (String, String)>,
) -> anyhow::Result<Settings> {
    let default = || DEFAULT_FILES.iter().map(PathBuf::from).find(|path| path.is_file());
    let file = file.map(Path::to_path_buf).or_else(default);
    let mut builder = Config::builder();
    let mut origins = Vec::new();
    if let Some(path) = &file {
        let text = std::fs::read_to_string(path)
            .with_context(|| format!("cannot read the settings file {}", path.display()))?;
        builder = builder.add_source(File::from_str(&text, FileFormat::Toml));
        origins.push(path.display().to_string());
    }
    for (name, value) in variables {
        if let Some(key) = key_of(&name) {
            builder = builder.set_override(&key, Value::new(Some(&name), value))?;
            origins.push(name);
        }
    }
    let settings = builder.build().and_then(Config::try_deserialize::<Settings>);
    let mut settings = settings.map_err(|error| {
        anyhow!("bad settings in {}: {}", origins.join(" or "), without_quotations(error))
    })?;
    settings.file = file;
    Ok(settings)
}

/// The setting that a variable names. Others pass, since Kubernetes and the like make
/// variables with our prefix.
fn key_of(variable: &str) -> Option<String> {
    let name = variable.strip_prefix(PREFIX)?.to_ascii_lowercase();
    if Settings::TOP_LEVEL.contains(&name.as_str()) {
        return Some(name);
    }
    Settings::SECTIONS.iter().find_map(|section| {
        let key = name.strip_prefix(section)?.strip_prefix('_')?;
        Some(format!("{section}.{}", key.trim_start_matches('_').replace("__", ".")))
    })
}

/// The parser quotes the line that it stumbled on, and that line may hold a token.
fn without_quotations(error: ConfigError) -> String {
    let text = error.to_string();
    let is_quotation = |line: &&str| {
        line.trim_start_matches(|c: char| c == ' ' || c.is_ascii_digit()).starts_with('|')
    };
    text.lines().filter(|line| !is_quotation(line)).collect::<Vec<_>>().join(": ")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settings(file: &str, variables: &[(&str, &str)]) -> anyhow::Result<Settings> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("loadcast.toml");
        std::fs::write(&path, file).unwrap();
        let variables = variables.iter().map(|&(name, value)| (name.into(), value.into()));
        let settings = read(Some(&path), variables)?;
        settings.check().map(|()| settings)
    }

    #[test]
    fn a_variable_beats_the_file_which_beats_the_default() {
        let file = "database = 'a.db'\n[limits]\nsites = 5\nconnections = 70";
        let variables = [
            ("LOADCAST_LIMITS_SITES", "6"),
            ("LOADCAST_ACCESS__CORS_ORIGINS", "https://a.example, https://b.example"),
            ("LOADCAST_SERVICE_HOST", "not ours"),
        ];
        let settings = settings(file, &variables).unwrap();
        assert_eq!(
            (settings.database.as_str(), settings.listen.as_str()),
            ("a.db", "127.0.0.1:8080")
        );
        assert_eq!((settings.limits.sites, settings.limits.connections), (6, 70));
        assert_eq!(settings.access.cors_origins, ["https://a.example", "https://b.example"]);
    }

    #[test]
    fn a_bad_setting_is_named_with_its_choices() {
        for (file, words) in [
            ("lisen = 'x'", ["lisen", "listen"]),
            ("[log]\nlevel = 'loud'", ["loud", "debug"]),
            ("[log]\nformat = 'xml'", ["xml", "json"]),
            ("[limits]\nsites = 'many'", ["many", "limits.sites"]),
            ("[limits]\nconnections = 0", ["limits.connections", "1 to"]),
            ("[tls]\nkey = 'k.pem'", ["tls.certificate", "tls.key"]),
            ("[access]\ncors_origins = ['a.example/']", ["a.example/", "https://"]),
        ] {
            let message = format!("{:#}", settings(file, &[]).unwrap_err());
            assert!(words.iter().all(|word| message.contains(word)), "{message}");
        }
    }

    #[test]
    fn a_bad_webhook_is_named_and_its_address_is_not_repeated() {
        let named = |rest: &str| format!("[[webhooks]]\nname = 'ops'\n{rest}");
        let sound = |rest: &str| named(&format!("url = 'https://a.example/secret'\n{rest}"));
        for (file, words) in [
            ("webhooks = ['https://a.example/secret']".into(), ["[[webhooks]]", "url"]),
            ("[[webhooks]]\nname = 'https://a.example/secret'".into(), ["entry 1", "name"]),
            (named(""), ["ops", "exactly one of url and url_file"]),
            (named("url = 'a.example/secret'"), ["ops", "https://"]),
            (named("url = 'https://a.example/secret"), ["line 3", "loadcast.toml"]),
            (named("url_file = 'https://a.example/secret'"), ["ops", "name files"]),
            (named("uri = 'https://a.example/secret'"), ["uri", "url_file"]),
            (sound("header = 'Bearer secret'"), ["ops", "Authorization: Bearer"]),
            (sound("events = ['peak']"), ["`peak`", "peak_day"]),
            (sound("events = []"), ["ops", "events is empty"]),
            (sound("sites = ['a b']"), ["a b", "site id"]),
            (sound("peak_chance = 20"), ["peak_chance is 20", "0.01 to 1"]),
            (sound("limit_chance = 'high'"), ["limit_chance", "high"]),
            (sound(&sound("")), ["two webhooks", "ops"]),
        ] {
            let message = format!("{:#}", settings(&file, &[]).unwrap_err());
            assert!(words.iter().all(|word| message.contains(word)), "{message}");
            assert!(!message.contains("secret"), "{message}");
        }
        let valid = settings(&sound("header = 'X-Key: secret'\npeak_chance = 1"), &[]).unwrap();
        assert!(!format!("{valid:?}").contains("/secret"));
    }

    #[test]
    fn no_message_repeats_a_token() {
        for file in [
            "[access]\nadmin_token = 31415926535",
            "[access]\nadmin_token = \"31415926535",
            "[access]\nadmin_token = '314 15926535'",
            "[access]\ntokens = '31415926535'",
            "[access]\ntokens = ['31415926535']",
        ] {
            let message = format!("{:#}", settings(file, &[]).unwrap_err());
            assert!(!message.contains("15926535"), "{message}");
        }
    }
}
