//! The names of the models, and a site's choices among them.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Invalid, quoted};

/// A model that can answer a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ModelName {
    Blend,
    Nfn,
    Nfu,
    Sfnn,
    KalmanFnn,
    Ann,
    Fnn1,
    Fnn2,
    Fnn3,
    Fes2,
    Fkn,
    LastWeek,
}

impl ModelName {
    pub const ALL: [Self; 12] = [
        Self::Blend,
        Self::Nfn,
        Self::Nfu,
        Self::Sfnn,
        Self::KalmanFnn,
        Self::Ann,
        Self::Fnn1,
        Self::Fnn2,
        Self::Fnn3,
        Self::Fes2,
        Self::Fkn,
        Self::LastWeek,
    ];

    /// The models that the blend combines.
    pub const MEMBERS: [Self; 4] = [Self::Nfn, Self::Nfu, Self::Sfnn, Self::KalmanFnn];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Blend => "blend",
            Self::Nfn => "nfn",
            Self::Nfu => "nfu",
            Self::Sfnn => "sfnn",
            Self::KalmanFnn => "kalman-fnn",
            Self::Ann => "ann",
            Self::Fnn1 => "fnn1",
            Self::Fnn2 => "fnn2",
            Self::Fnn3 => "fnn3",
            Self::Fes2 => "fes2",
            Self::Fkn => "fkn",
            Self::LastWeek => "last-week",
        }
    }

    /// Whether the model runs only where a site's settings ask for it.
    pub fn is_optional(self) -> bool {
        !matches!(self, Self::Blend | Self::LastWeek) && !Self::MEMBERS.contains(&self)
    }
}

impl fmt::Display for ModelName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl FromStr for ModelName {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let found = Self::ALL.into_iter().find(|name| name.as_str().eq_ignore_ascii_case(text));
        found.ok_or_else(|| {
            let names = Self::ALL.map(Self::as_str).join(", ");
            Invalid(format!("{} is not a model; use one of {names}", quoted(text)))
        })
    }
}

/// Which models a site runs, and in which form.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ModelSettings {
    /// Comparison models to run beside the blend and its members.
    pub extra: Vec<ModelName>,
    /// Runs `sfnn` as its paper prints it.
    pub sfnn_as_printed: bool,
    /// Runs `nfu` and `fkn` with the paper's eight inputs and ten units.
    pub nfu_paper_size: bool,
    /// How many days before a forecast the comparison models train on.
    pub window_days: u16,
    /// Whether they also train on the same season of earlier years.
    pub earlier_years: bool,
    /// Whether the rules of `fnn2`, `fnn3` and `fes2` take the minimum, not the product.
    pub minimum_rules: bool,
}

impl Default for ModelSettings {
    fn default() -> Self {
        Self {
            extra: Vec::new(),
            sfnn_as_printed: false,
            nfu_paper_size: false,
            window_days: 42,
            earlier_years: true,
            minimum_rules: false,
        }
    }
}

impl ModelSettings {
    /// Refuses a setting outside its range.
    pub fn check(&self) -> Result<(), Invalid> {
        if (14..=365).contains(&self.window_days) {
            return Ok(());
        }
        Err(Invalid(format!("window_days is {}; use 14 to 365", self.window_days)))
    }

    pub fn runs(&self, model: ModelName) -> bool {
        !model.is_optional() || self.extra.contains(&model)
    }

    /// Every model that runs, in the order of [`ModelName::ALL`].
    pub fn running(&self) -> impl Iterator<Item = ModelName> + '_ {
        ModelName::ALL.into_iter().filter(|&model| self.runs(model))
    }
}
