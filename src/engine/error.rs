//! Why the engine has no answer.

use crate::forecast::NoForecast;
use crate::series::SiteId;
use crate::store::StoreError;

pub type Result<T, E = EngineError> = std::result::Result<T, E>;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EngineError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    NoForecast(#[from] NoForecast),
    #[error(
        "\"{0}\" is a station: it has weather and no load, so it has no forecast; ask for a site \
         that lists it in weather_from, or send it load"
    )]
    Station(SiteId),
    #[error("the site's history is still being learned; ask again shortly")]
    Learning,
    #[error("learning failed for this site ({0}); it is tried again every minute; report this")]
    Failed(String),
}
