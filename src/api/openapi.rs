//! The OpenAPI document.

use std::collections::HashMap;

use axum::http::Method;
use bytes::Bytes;
use serde_json::{Value, json};
use utoipa::OpenApi;

use super::query::Parameter;
use super::{Problem, access, problem, variables};

#[derive(OpenApi)]
#[openapi(
    info(
        title = "loadcast",
        description = "Forecasts of electric load, 24 to 168 hours ahead.\n\n\
            Times come out in RFC 3339 with the site's offset. Every error is an RFC 9457 problem \
            with a stable `code`. A parameter that a route does not list is refused. Later \
            releases may add routes, parameters, fields and codes, and remove none."
    ),
    tags(
        (name = "forecasts", description = "The days and hours to come"),
        (name = "readings", description = "Load and weather, in and out"),
        (name = "accuracy", description = "Past forecasts and their errors"),
        (name = "models", description = "What has been learned"),
        (name = "sites", description = "Load series and their calendars"),
        (name = "alerts", description = "Webhooks, and what was sent to them"),
        (name = "service", description = "Probes and metrics"),
    ),
    components(schemas(Problem))
)]
pub struct Outline;

/// The finished document, and what the server looks up in it.
pub struct Description {
    pub document: Bytes,
    parameters: HashMap<String, Vec<(Method, Vec<Parameter>)>>,
}

impl Description {
    /// Adds to every operation what they share: tokens, problems and CSV.
    pub fn new(routes: &utoipa::openapi::OpenApi) -> Self {
        let mut document = json!(routes);
        let mut parameters: HashMap<_, Vec<_>> = HashMap::new();
        for (path, item) in document["paths"].as_object_mut().into_iter().flatten() {
            for (method, operation) in item.as_object_mut().into_iter().flatten() {
                let Ok(method) = method.to_uppercase().parse::<Method>() else { continue };
                add_shared_parts(operation, &method, path);
                parameters
                    .entry(path.clone())
                    .or_default()
                    .push((method, query_parameters(operation)));
            }
        }
        document["components"]["securitySchemes"] = json!({
            "bearer": {"type": "http", "scheme": "bearer",
                "description": "Needed only where the daemon has tokens. `Token` works in place of `Bearer`."},
            "basic": {"type": "http", "scheme": "basic",
                "description": "Any user, with the token as the password."},
        });
        variables::add_to_schemas(&mut document["components"]["schemas"]);
        Self { document: variables::name_in_text(&format!("{document}\n")).into(), parameters }
    }

    pub fn parameters(&self, method: &Method, path: &str) -> &[Parameter] {
        let method = if method == Method::HEAD { &Method::GET } else { method };
        let mut operations = self.parameters.get(path).into_iter().flatten();
        operations.find(|(own, _)| own == method).map_or(&[], |(_, parameters)| parameters)
    }
}

fn query_parameters(operation: &Value) -> Vec<Parameter> {
    let all = operation["parameters"].as_array().into_iter().flatten();
    all.filter(|parameter| parameter["in"] == "query")
        .map(|parameter| Parameter {
            name: parameter["name"].as_str().unwrap_or_default().into(),
            repeatable: parameter["schema"].get("items").is_some(),
        })
        .collect()
}

fn add_shared_parts(operation: &mut Value, method: &Method, path: &str) {
    let role = access::role_needed(method, path);
    let has_body = operation.get("requestBody").is_some();
    let has_input = has_body || operation.get("parameters").is_some();
    let takes =
        |name: &str| query_parameters(operation).iter().any(|parameter| parameter.name == name);
    // A write creates the site that it lacks.
    let needs_site = !has_body && (takes("site") || path.starts_with("/sites/"));
    if takes("format") && method == Method::GET {
        operation["responses"]["200"]["content"]["text/csv"] =
            json!({"schema": {"type": "string"}});
    }
    for (status, applies, meaning) in [
        ("400", has_input, "A bad parameter or body."),
        ("401", role.is_some(), "The token is missing or unknown."),
        ("403", true, "The token, host name or origin may not do this."),
        ("404", needs_site, "There is no such site."),
        ("408", has_body, "The body arrived too slowly."),
        ("413", has_body, "The body is too large."),
        ("415", has_body, "The `Content-Encoding` is neither gzip nor deflate."),
        ("503", true, "The daemon or its database is busy. Try again after `Retry-After`."),
    ] {
        if applies && operation["responses"].get(status).is_none() {
            operation["responses"][status] = json!({"description": meaning});
        }
    }
    for (status, response) in operation["responses"].as_object_mut().into_iter().flatten() {
        if status.as_str() >= "400" && response.get("content").is_none() {
            let schema = json!({"$ref": "#/components/schemas/Problem"});
            response["content"] = json!({problem::CONTENT_TYPE: {"schema": schema}});
        }
    }
    if let Some(role) = role {
        operation["security"] = json!([{"bearer": []}, {"basic": []}, {}]);
        let text = operation["description"].as_str().unwrap_or_default();
        let text = format!("{text}\n\nRole: `{}`.", role.as_str());
        operation["description"] = text.trim_start().into();
    }
}
