//! The routes that take readings, weather and outside forecasts. They share one reader.

mod as_import;
mod delete_weather;
mod influx;
mod outside;
mod readings;
mod upload;
mod usual_peak;

use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(readings::post_readings))
        .routes(routes!(readings::post_weather, delete_weather::delete_weather))
        .routes(routes!(outside::post_forecasts, outside::delete_forecasts))
        .routes(routes!(influx::write_v1))
        .routes(routes!(influx::write_v2))
        .routes(routes!(influx::write_v3))
        .routes(routes!(influx::query))
        .routes(routes!(influx::ping))
}
