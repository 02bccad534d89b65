//! The profiles that there are, and the fill that they have to fetch.

use std::rc::Rc;
use std::time::{Duration, Instant};

use measure::JobId;
use measure::stream::{Running, Streams, Test, Url};
use mib::objects::*;
use mib::{Cause, Change, Proposal, Readiness, Refusal, Row, Table};
use tracing::warn;

use super::packet::fill_url;
use super::{complete, test};
use crate::columns::instance;

/// At a start, the server or the network may merely not be up yet.
const FETCH_AGAIN_AFTER: Duration = Duration::from_secs(60);

pub(crate) struct Profiles {
    pub rows: Table<Profile>,
    pub fill_urls: Vec<Url>,
    fetch_again: Option<Instant>,
}

pub(crate) struct Profile {
    pub row: Rc<Row>,
    pub state: State,
    /// It is stored or declared, so no manager is there to have a failed fetch tried again.
    is_unattended: bool,
}

pub(crate) enum State {
    Inactive,
    Fetching(Running),
    Ready(Test),
    Failed(String),
}

impl Profiles {
    pub(crate) fn new(fill_urls: Vec<Url>) -> Self {
        Self {
            rows: Table::new(),
            fill_urls,
            fetch_again: None,
        }
    }

    pub(crate) fn get(&self, index: u32) -> Option<&Profile> {
        self.rows.get(&[index][..])
    }

    /// Then it reads notReady, and can be edited.
    pub(crate) fn has_failed(&self, index: u32) -> bool {
        self.get(index)
            .is_some_and(|profile| matches!(profile.state, State::Failed(_)))
    }

    pub(crate) fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        let stays_active = proposal.was_active() && proposal.will_be_active;
        if stays_active && !self.has_failed(instance(&proposal.row)) {
            // Also an unchanged one, or a manager could guess it.
            if proposal.wrote(SSPM_SOURCE_PROFILE_PASSWORD) {
                let complaint = "cannot be written while the row is active";
                return Err(SSPM_SOURCE_PROFILE_PASSWORD.refuse(complaint));
            }
            proposal.freeze_while_active(&[])?;
        }
        let readiness = complete(&mut proposal.row, proposal.will_be_active)?;
        if proposal.will_be_active || proposal.wrote(SSPM_SOURCE_PROFILE_PACKET_FILL_VALUE) {
            fill_url(&proposal.row, &self.fill_urls)?;
        }
        Ok(readiness)
    }

    pub(crate) fn apply(&mut self, change: &Change, streams: &Rc<Streams>) {
        let old = self.rows.remove(&change.index).map(|old| old.state);
        let Some(row) = change.row.clone() else {
            return;
        };
        let state = match old {
            _ if !row.is_active() => State::Inactive,
            Some(state @ (State::Ready(_) | State::Fetching(_))) => state,
            _ => prepare(&row, &self.fill_urls, streams),
        };
        let profile = Profile {
            row,
            state,
            is_unattended: !matches!(change.cause, Cause::Set(_)),
        };
        self.rows.insert(Rc::clone(&change.index), profile);
    }

    /// Returns the profile that it was for.
    pub(crate) fn take_fill(
        &mut self,
        id: JobId,
        document: Result<Vec<u8>, String>,
        now: Instant,
    ) -> Option<u32> {
        let mut profiles = self.rows.values_mut();
        let profile = profiles
            .find(|profile| matches!(&profile.state, State::Fetching(job) if job.id == id))?;
        profile.state = match document {
            Ok(document) => ready(&profile.row, Some(&document)),
            Err(reason) => {
                if profile.is_unattended {
                    self.fetch_again.get_or_insert(now + FETCH_AGAIN_AFTER);
                }
                failed(&profile.row, &format!("cannot fetch the fill: {reason}"))
            }
        };
        Some(instance(&profile.row))
    }

    pub(crate) fn poll(&mut self, streams: &Rc<Streams>, now: Instant) {
        if self.fetch_again.take_if(|due| *due <= now).is_none() {
            return;
        }
        for profile in self.rows.values_mut() {
            if profile.is_unattended && matches!(profile.state, State::Failed(_)) {
                profile.state = prepare(&profile.row, &self.fill_urls, streams);
            }
        }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.fetch_again
    }
}

fn prepare(row: &Row, fill_urls: &[Url], streams: &Rc<Streams>) -> State {
    match fill_url(row, fill_urls) {
        Ok(None) => ready(row, None),
        Ok(Some(url)) => match streams.fetch(url) {
            Ok(job) => State::Fetching(job),
            Err(error) => failed(row, &error.to_string()),
        },
        Err(refusal) => failed(row, refusal.reason()),
    }
}

fn ready(row: &Row, document: Option<&[u8]>) -> State {
    match test(row, document) {
        Ok(test) => State::Ready(test),
        Err(refusal) => failed(row, refusal.reason()),
    }
}

fn failed(row: &Row, reason: &str) -> State {
    let reason = reason.replace(char::is_control, "?");
    warn!("{row} is not ready: {reason}");
    State::Failed(reason)
}
