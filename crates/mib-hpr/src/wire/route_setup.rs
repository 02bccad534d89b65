//! The Route Setup message, with which a node prepares a path before it calls or switches.

use super::vectors::{RouteVector, Vectors, key};
use super::{field, word};

/// Its identifier as a variable of SNA's general data stream.
const ROUTE_SETUP: u16 = 0x12ce;
const FIXED_LEN: usize = 16;
const REPLY: u8 = 0x80;

/// The number that a request shares with its reply.
pub(crate) type Procedure = [u8; 8];

/// A request, or a positive reply. A negative reply has no route.
pub(crate) struct RouteSetup<'a> {
    pub is_reply: bool,
    pub procedure: Procedure,
    /// In a request the way there, and in a reply the way back.
    pub route: RouteVector<'a>,
}

impl<'a> RouteSetup<'a> {
    /// `None` if `data` is anything but one whole message of this kind.
    pub(crate) fn parse(data: &'a [u8]) -> Option<Self> {
        if word(data, 2).ok()? != ROUTE_SETUP || usize::from(word(data, 0).ok()?) != data.len() {
            return None;
        }
        let vectors = Vectors::packed(data.get(FIXED_LEN..)?);
        let value = |key| vectors.value(key).ok().flatten();
        Some(Self {
            is_reply: data[4] & REPLY != 0,
            procedure: field(value(key::PROCEDURE)?, 0).ok()?,
            route: RouteVector::of_rscv(value(key::ROUTE_SELECTION)?)?,
        })
    }
}
