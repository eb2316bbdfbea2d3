//! The figures of sites that are not in memory.

use super::*;

impl Rig {
    /// The site's status, as `/overview` would get it.
    async fn status_of(&self, site: &str) -> SiteStatus {
        let head = self.store().require_site(&id(site)).await.unwrap();
        self.engine.statuses_of(vec![head]).await.remove(0)
    }
}

fn is_behind(status: &SiteStatus) -> bool {
    status.summary_warnings().iter().any(|warning| warning.code == WarningCode::Learning)
}

#[tokio::test]
async fn a_site_out_of_memory_keeps_its_figures_across_a_restart_and_says_when_they_are_behind() {
    let mut rig = Rig::with(at(20, 8), Options { cached_sites: 1, ..Options::default() }).await;
    for site in ["a", "b"] {
        rig.post(site, readings(at(0, 0)..at(20, 7))).await;
        rig.engine.run_due(&id(site)).await.unwrap();
    }
    rig.restart().await;
    let kept = rig.status_of("a").await;
    assert!(kept.view.is_none() && rig.days_learned() == 0);
    let forecast = rig.tomorrow("a").await;
    assert_eq!(kept.day(1).unwrap().load.peak, forecast.peak);
    assert_eq!(kept.summary_warnings(), forecast.warnings);

    rig.view("b").await;
    rig.post("a", readings(at(20, 7)..at(20, 8))).await;
    assert!(is_behind(&rig.status_of("a").await));
    rig.engine.run_due(&id("a")).await.unwrap();
    rig.view("b").await;
    let renewed = rig.status_of("a").await;
    assert!(renewed.view.is_none() && !is_behind(&renewed));
    assert_eq!(renewed.summary.unwrap().latest.unwrap().0, at(20, 7));

    let limit = |site: &mut Site| {
        site.upper_limit = Some(1.0);
        Ok(())
    };
    rig.store().put_site(&id("a"), limit).await.unwrap();
    assert!(is_behind(&rig.status_of("a").await));
    rig.engine.run_due(&id("a")).await.unwrap();
    assert!(rig.status_of("a").await.day(1).unwrap().limit_chances.upper > Some(0.99));
}
