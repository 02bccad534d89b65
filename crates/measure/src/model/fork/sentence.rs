//! A fork in words.

use std::net::IpAddr;

use super::odds::LossCount;
use super::{Fork, ForkPlace};

/// A longer text goes without the routers' names, so that a column of 255 octets holds it.
const MAX_OCTETS: usize = 255;
const MEMBERS_NAMED: usize = 2;

impl Fork {
    /// Says which flows suffer, and where. `name_of` gives the name of a router that has one.
    pub fn sentence<'a>(&self, name_of: impl Fn(IpAddr) -> Option<&'a str>) -> String {
        let with_names = self.words(&|router| match name_of(router) {
            Some(name) => format!("{name} ({router})"),
            None => router.to_string(),
        });
        if with_names.len() <= MAX_OCTETS {
            with_names
        } else {
            self.words(&|router| router.to_string())
        }
    }

    fn words(&self, describe: &dyn Fn(IpAddr) -> String) -> String {
        let count = self.bad_flows.len();
        let fate = match (self.is_total, count) {
            (true, 1) => "is lost".to_owned(),
            (true, _) => "are lost".to_owned(),
            (false, 1) => format!("loses {}", percent(self.of_bad)),
            (false, _) => format!("lose {}", percent(self.of_bad)),
        };
        let who = format!("{count} of {} flows {fate}", self.flow_count);
        let others = match self.of_good.lost {
            0 => "The others lose nothing.".to_owned(),
            _ => format!("The others lose {}.", percent(self.of_good)),
        };
        match &self.place {
            ForkPlace::Members { ttl, routers } => {
                let named = routers.iter().take(MEMBERS_NAMED).map(|it| describe(*it));
                let mut members = Vec::from_iter(named).join(" or ");
                if routers.len() > MEMBERS_NAMED {
                    members += &format!(" or {} more", routers.len() - MEMBERS_NAMED);
                }
                let all = if count > 1 { "all " } else { "" };
                format!("{who}, {all}through {members} at hop {ttl}. {others}")
            }
            ForkPlace::SamePath {
                ends_at: Some((ttl, router)),
            } => format!(
                "{who} after {} at hop {ttl}. {others} The paths are the same up to there, which \
                 means a bundle of links, a member that does not answer, or the way back.",
                describe(*router)
            ),
            ForkPlace::SamePath { ends_at: None } => format!(
                "{who}. {others} The paths are the same, which means a bundle of links or the way \
                 back."
            ),
            ForkPlace::Unknown => format!("{who}. {others}"),
        }
    }
}

fn percent(count: LossCount) -> String {
    match (count.rate() * 100.0).round() {
        0.0 => "under 1%".to_owned(),
        whole => format!("{whole}%"),
    }
}
