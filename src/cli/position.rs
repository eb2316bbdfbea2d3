//! The flags that say where a site is.

use crate::series::Site;

#[derive(clap::Args)]
pub struct PositionArgs {
    /// The site's latitude, in degrees north
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    latitude: Option<f64>,
    /// The site's longitude, in degrees east
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    longitude: Option<f64>,
}

impl PositionArgs {
    /// Sets what was given, and keeps the rest.
    pub fn apply(&self, site: &mut Site) {
        site.latitude = self.latitude.or(site.latitude);
        site.longitude = self.longitude.or(site.longitude);
    }
}
