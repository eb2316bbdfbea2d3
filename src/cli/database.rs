//! The flags that name the database and the settings file.

use std::io::{self, Write};
use std::path::PathBuf;

use crate::settings::Settings;
use crate::store::{self, Access, Store};

/// The flags of a command that opens the database.
#[derive(clap::Args, Debug)]
pub struct DatabaseArgs {
    /// A SQLite file or a postgres:// URL [default: loadcast.db] [env: LOADCAST_DATABASE]
    #[arg(long, value_name = "DB", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    pub database: Option<String>,
    /// The settings file [default: the first of loadcast.toml, config/loadcast.toml and
    /// /etc/loadcast/loadcast.toml]
    #[arg(long, value_name = "FILE", env = "LOADCAST_CONFIG")]
    config: Option<PathBuf>,
}

impl DatabaseArgs {
    /// The checked settings, with these flags laid over them. It warns of what does nothing.
    pub fn settings(&self) -> anyhow::Result<Settings> {
        self.settings_quietly().inspect(|settings| warn_of_url(&settings.database))
    }

    /// The same for the daemon, which warns in its log.
    pub fn settings_quietly(&self) -> anyhow::Result<Settings> {
        let mut settings = Settings::load(self.config.as_deref())?;
        if let Some(database) = &self.database {
            settings.database.clone_from(database);
        }
        Ok(settings)
    }

    /// Opens the database, which must exist.
    pub async fn open_existing(&self) -> anyhow::Result<Store> {
        let settings = self.settings()?;
        Ok(Store::open(&settings.database, settings.store_options(Access::Existing)).await?)
    }
}

pub fn warn_of_url(database: &str) {
    if let Some(warning) = store::ignored_parameters(database) {
        let _ = writeln!(io::stderr(), "warning: {warning}");
    }
}
