//! The busiest hosts, conversations and protocols between two snapshots.

use std::cmp::Reverse;

use measure::capture::Nanos;

use crate::Distribution;
use crate::address::Address;
use crate::hosts::HostCounts;
use crate::matrix::{Conversation, MatrixSnapshot, conversations};
use crate::table::{Key, Snapshot};
use crate::traffic::{Counts, Traffic, first_by};

/// Copies of the three tables of a source.
pub(super) struct Snapshots {
    pub protocols: Distribution,
    pub hosts: Snapshot<Address, HostCounts>,
    pub matrix: MatrixSnapshot,
}

pub(super) struct Report {
    /// Of every frame, in the span of `protocols`.
    pub traffic: Traffic,
    pub hosts: List<(Address, HostCounts)>,
    pub pairs: List<Conversation>,
    pub protocols: List<(String, Traffic)>,
}

pub(super) struct List<T> {
    /// The busiest first.
    pub rows: Vec<T>,
    /// How many had traffic, listed or not.
    pub active: usize,
    /// Each list has its own, as a batch may arrive between the copying of two tables.
    pub span: Nanos,
}

impl<T> List<T> {
    fn new<R: Ord>(all: Vec<T>, size: usize, span: Nanos, rank: impl Fn(&T) -> R) -> Self {
        Self {
            active: all.len(),
            rows: first_by(all, size, rank),
            span,
        }
    }
}

impl Report {
    /// With `size` rows at most in each list. Without `earlier`, it covers all that was counted.
    pub(super) fn new(now: &Snapshots, earlier: Option<&Snapshots>, size: usize) -> Self {
        let hosts = earlier.map(|earlier| &earlier.hosts);
        let hosts = List::new(
            now.hosts.since(hosts),
            size,
            now.hosts.span.length_after(hosts.map(|hosts| hosts.span)),
            |(address, counts)| (Reverse(counts.octets()), *address),
        );

        let matrix = earlier.map(|earlier| &earlier.matrix);
        let pairs = List::new(
            each_pair_once(conversations(&now.matrix, matrix)),
            size,
            now.matrix
                .span
                .length_after(matrix.map(|matrix| matrix.span)),
            |row| (Reverse(row.forward.octets + row.reverse.octets), row.pair),
        );

        let protocols = earlier.map(|earlier| &earlier.protocols);
        let span = now
            .protocols
            .span
            .length_after(protocols.map(|protocols| protocols.span));
        let shares = protocol_shares(&now.protocols, protocols);
        let mut traffic = Traffic::default();
        for (_, share) in &shares {
            traffic += *share;
        }
        let protocols = List::new(shares, size, span, |(name, share)| {
            (Reverse(share.octets), name.clone())
        });

        Self {
            traffic,
            hosts,
            pairs,
            protocols,
        }
    }
}

/// Of the two directions between two hosts, keeps the one with more octets.
fn each_pair_once(mut directions: Vec<Conversation>) -> Vec<Conversation> {
    directions.retain_mut(|row| {
        let opposite = row.pair.reversed();
        if opposite == row.pair {
            // A host that talks to itself, as on the loopback, has one direction.
            row.reverse = Traffic::default();
        }
        let weight = |traffic: Traffic, pair| (traffic.octets, traffic.frames, Reverse(pair));
        weight(row.forward, row.pair) >= weight(row.reverse, opposite)
    });
    directions
}

/// The traffic of each innermost protocol that has had any, by name.
pub(super) fn protocol_shares(
    now: &Distribution,
    earlier: Option<&Distribution>,
) -> Vec<(String, Traffic)> {
    let mut before = earlier
        .cloned()
        .unwrap_or_else(|| Distribution::new(&now.catalog));
    before.set_catalog(&now.catalog);
    let mut shares = Vec::new();
    for (position, traffic) in now.innermost.iter().enumerate() {
        let share = traffic.since(before.innermost[position]);
        if share.frames > 0 {
            shares.push((now.catalog.name_of_rest(position), share));
        }
    }
    shares
}
