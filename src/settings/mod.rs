//! Settings from a file, the environment and flags.

mod access;
mod daemon;
mod limits;
mod lists;
mod log;
mod secret;
mod site;
mod sources;
mod weather_feed;
mod webhooks;

pub use access::{Role, Tls, Token};
pub use daemon::Settings;
pub use limits::Limits;
pub use log::{Log, LogFormat};
pub use secret::Secret;
pub use site::{SiteChange, parse_date};
pub use weather_feed::FeedSettings;
pub use webhooks::{AlertKind, Webhook};
