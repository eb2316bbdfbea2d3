//! A body that is stored as an import, so that it can be undone.

use std::collections::BTreeSet;

use crate::api::{App, Caller, Problem, Query};
use crate::series::{Holidays, Site, SiteId, Zone};
use crate::settings::Role;
use crate::store::{Batch, Origin, Store, StoreError};

pub struct AsImport {
    origin: Origin,
    /// The settings of the sites that it creates.
    pub new_site: Site,
}

impl AsImport {
    /// `None` for a request without the parameter `import`.
    pub fn from_query(app: &App, caller: &Caller, query: &Query) -> Result<Option<Self>, Problem> {
        let holidays = query.parse("holidays", Holidays::parse)?;
        // An unset variable in a script must not cost the way back, so an empty name counts.
        let Some(name) = query.raw("import") else {
            let cure = "holidays is only for an import; add import=NAME, or use PUT /sites/{id}";
            return holidays.map_or(Ok(None), |_| Err(Problem::bad_parameter(cure)));
        };
        let zone = query.parse("timezone", Zone::parse)?;
        if zone.is_some() || holidays.is_some() {
            caller.require(Role::Admin)?;
        }
        let mut new_site = app.engine.store().site_defaults().clone();
        new_site.timezone = zone.or(new_site.timezone);
        if holidays.is_some() {
            new_site.set_holidays(holidays);
        }
        let time = app.engine.clock().now();
        let origin = Origin { name: name.to_owned(), time, by_admin: caller.is_admin() };
        Ok(Some(Self { origin, new_site }))
    }

    /// Returns the import's id, unless there were no rows.
    pub async fn store(
        self,
        store: &Store,
        batches: Vec<Batch>,
    ) -> Result<Option<i64>, StoreError> {
        let mut import = store.import().await?;
        let mut new = BTreeSet::new();
        for batch in batches {
            if store.site(&batch.site).await?.is_none() {
                new.insert(batch.site.clone());
            }
            import.add(batch).await?;
        }
        let configure = |id: &SiteId, site: &mut Site| {
            if new.contains(id) {
                site.timezone.clone_from(&self.new_site.timezone);
                site.set_holidays(self.new_site.holidays.clone());
            }
            Ok(())
        };
        import.commit(self.origin, configure).await
    }
}
