//! The `[gateway]` settings: which of a gateway's fields are readings.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::series::{Invalid, SiteId, Variable, quoted};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct GatewaySettings {
    /// The tag that names a metric's site.
    pub site_tag: String,
    /// Fields to read besides those that have the name of a variable.
    pub fields: Vec<FieldRule>,
}

impl Default for GatewaySettings {
    fn default() -> Self {
        Self { site_tag: "site".to_owned(), fields: Vec::new() }
    }
}

/// Reads a field as `value × scale + offset`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FieldRule {
    pub field: String,
    #[serde(rename = "quantity")]
    pub variable: Variable,
    /// Only in this measurement.
    pub measurement: Option<String>,
    /// Only in metrics with these tags.
    #[serde(default)]
    pub tags: BTreeMap<String, String>,
    /// The site, whatever the metric's tag says.
    pub site: Option<String>,
    #[serde(default = "one")]
    pub scale: f64,
    #[serde(default)]
    pub offset: f64,
}

fn one() -> f64 {
    1.0
}

impl FieldRule {
    pub fn plain(field: &str, variable: Variable) -> Self {
        Self {
            field: field.to_owned(),
            variable,
            measurement: None,
            tags: BTreeMap::new(),
            site: None,
            scale: 1.0,
            offset: 0.0,
        }
    }
}

impl GatewaySettings {
    pub fn check(&self) -> Result<(), Invalid> {
        for FieldRule { field, site, scale, offset, .. } in &self.fields {
            let refuse = |cause| Invalid(format!("gateway.fields, for {}: {cause}", quoted(field)));
            if !scale.is_normal() || !offset.is_finite() {
                let cure = "use finite numbers, and a scale other than 0";
                return Err(refuse(format!("scale is {scale} and offset is {offset}; {cure}")));
            }
            site.as_deref().map(SiteId::parse).transpose().map_err(|invalid| refuse(invalid.0))?;
        }
        Ok(())
    }
}
