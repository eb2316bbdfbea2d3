//! The `limits` of a forecast.

use serde::Serialize;
use utoipa::ToSchema;

use crate::engine::View;
use crate::forecast::{DayForecast, ForecastRequest, LimitRisk, limit_risks};
use crate::series::ModelName;

/// The site's limits. One that is not set is left out.
#[derive(Serialize, ToSchema)]
pub struct Limits {
    #[serde(skip_serializing_if = "Option::is_none")]
    upper: Option<Limit>,
    /// A daily model has no lowest hour, so its answer has the blend's chance.
    #[serde(skip_serializing_if = "Option::is_none")]
    lower: Option<Limit>,
}

#[derive(Serialize, ToSchema)]
struct Limit {
    value: f64,
    /// That some hour of the day passes it, from 0 to 1.
    chance: f64,
}

impl Limits {
    /// For the forecast `day`, which answers `request`. `None` at a site without limits.
    pub fn of(view: &View, request: &ForecastRequest, day: &DayForecast) -> Option<Self> {
        let site = &view.head().site;
        site.upper_limit.or(site.lower_limit)?;
        // Chances come from the default bands, so that the coverage asked for does not change them.
        let coverage = ForecastRequest::DEFAULT_COVERAGE;
        let by_model = |model| {
            let usual = ForecastRequest { model, coverage, ..*request };
            if usual == *request {
                return Some(limit_risks(day, coverage, site));
            }
            Some(limit_risks(&view.forecast(&usual).ok()?, coverage, site))
        };
        let risks = by_model(request.model)?;
        let lower = site
            .lower_limit
            .and_then(|_| risks.lower.or_else(|| by_model(ModelName::Blend)?.lower));
        let to_wire = |LimitRisk { value, chance }| Limit { value, chance };
        Some(Self { upper: risks.upper.map(to_wire), lower: lower.map(to_wire) })
    }
}
