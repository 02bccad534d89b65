//! sspmSourceProfileTable, and the fill that its rows have to fetch.

use std::rc::Rc;
use std::time::{Duration, Instant};

use measure::JobId;
use measure::stream::{Running, Streams, Test, Url};
use mib::objects::*;
use mib::{Cause, Change, Proposal, Readiness, Refusal, Row, Table};
use tracing::warn;

use crate::{profile, refuse};

/// At a start, the server or the network may merely not be up yet.
const FETCH_AGAIN_AFTER: Duration = Duration::from_secs(60);

pub(crate) struct Profiles {
    pub rows: Table<Profile>,
    fill_urls: Vec<Url>,
    fetch_again: Option<Instant>,
}

pub(crate) struct Profile {
    pub row: Rc<Row>,
    pub state: State,
    is_restored: bool,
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
    pub(crate) fn has_failed(&self, index: &[u32]) -> bool {
        self.rows
            .get(index)
            .is_some_and(|profile| matches!(profile.state, State::Failed(_)))
    }

    pub(crate) fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        if !self.has_failed(proposal.row.index()) {
            // Also an unchanged one, or a manager could guess it.
            if proposal.was_active()
                && proposal.will_be_active
                && proposal.wrote(SSPM_SOURCE_PROFILE_PASSWORD)
            {
                return Err(refuse(
                    SSPM_SOURCE_PROFILE_PASSWORD,
                    "cannot be written while the row is active",
                ));
            }
            proposal.freeze_while_active(&[])?;
        }
        let readiness = profile::complete(&mut proposal.row, proposal.will_be_active)?;
        if proposal.will_be_active || proposal.wrote(SSPM_SOURCE_PROFILE_PACKET_FILL_VALUE) {
            profile::fill_url(&proposal.row, &self.fill_urls)?;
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
        self.rows.insert(
            Rc::clone(&change.index),
            Profile {
                row,
                state,
                is_restored: matches!(change.cause, Cause::Restored { .. }),
            },
        );
    }

    /// Returns the profile that it was for.
    pub(crate) fn take_fill(
        &mut self,
        id: JobId,
        document: Result<Vec<u8>, String>,
        now: Instant,
    ) -> Option<u32> {
        let profile = self
            .rows
            .values_mut()
            .find(|it| matches!(&it.state, State::Fetching(job) if job.id == id))?;
        let test = document.and_then(|document| {
            profile::test(&profile.row, Some(&document)).map_err(|it| it.to_string())
        });
        if test.is_err() && profile.is_restored {
            self.fetch_again.get_or_insert(now + FETCH_AGAIN_AFTER);
        }
        profile.state = test.map_or_else(
            |reason| failed(&profile.row, format!("cannot fetch the fill: {reason}")),
            State::Ready,
        );
        Some(profile.row.index()[0])
    }

    pub(crate) fn poll(&mut self, streams: &Rc<Streams>, now: Instant) {
        if self.fetch_again.take_if(|due| *due <= now).is_some() {
            for profile in self
                .rows
                .values_mut()
                .filter(|it| it.is_restored && matches!(it.state, State::Failed(_)))
            {
                profile.state = prepare(&profile.row, &self.fill_urls, streams);
            }
        }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.fetch_again
    }
}

fn prepare(row: &Row, fill_urls: &[Url], streams: &Rc<Streams>) -> State {
    let state = match profile::fill_url(row, fill_urls) {
        Ok(Some(url)) => streams
            .fetch(url)
            .map(State::Fetching)
            .map_err(|error| error.to_string()),
        fill => fill
            .and_then(|_| profile::test(row, None))
            .map(State::Ready)
            .map_err(|refusal| refusal.to_string()),
    };
    state.unwrap_or_else(|reason| failed(row, reason))
}

fn failed(row: &Row, reason: String) -> State {
    let reason = reason.replace(char::is_control, "?");
    warn!("{row} is not ready: {reason}");
    State::Failed(reason)
}
