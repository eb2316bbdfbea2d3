//! The forecaster through its own interface, on a synthetic site.

mod adjustments;
mod answers;
mod corrections;
mod guards;
mod hard_cases;
mod holidays;
mod invariants;
mod outside;
mod regimes;
mod replay;
mod risk;
mod stations;
mod sun_and_wind;
mod suspect_weather;
mod weather;
