//! The routes that take readings and weather. They share one reader, and one way to the store.

mod as_import;
mod delete_weather;
mod influx;
mod readings;
mod upload;

use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(readings::post_readings))
        .routes(routes!(readings::post_weather, delete_weather::delete_weather))
        .routes(routes!(influx::write_v1))
        .routes(routes!(influx::write_v2))
        .routes(routes!(influx::query))
        .routes(routes!(influx::ping))
}
