//! Instance identifiers, as RFC 2578 section 7.7 builds them from an INDEX clause.

use std::rc::Rc;

use subagent::Value;

use crate::{Entry, Object, Syntax};

/// The arcs that follow a column's OID. Cheap to clone.
pub type Index = Rc<[u32]>;

/// The index of every scalar.
pub(crate) const SCALAR: &[u32] = &[0];

/// A string as part of an index: its length, and then its octets.
pub fn string_index(octets: &[u8]) -> Vec<u32> {
    let mut arcs = vec![octets.len() as u32];
    arcs.extend(octets.iter().copied().map(u32::from));
    arcs
}

/// Takes a string, with its length before it, from the front of an index (RFC 2578 section 7.7).
pub fn split_string(index: &[u32]) -> Option<(Vec<u8>, &[u32])> {
    let (length, rest) = index.split_first()?;
    let (arcs, rest) = rest.split_at_checked(*length as usize)?;
    let octets: Option<Vec<u8>> = arcs.iter().map(|arc| u8::try_from(*arc).ok()).collect();
    Some((octets?, rest))
}

impl Entry {
    /// The value of each index object, or `None` if no row could have these arcs.
    pub fn decode_index(&self, mut arcs: &[u32]) -> Option<Vec<Value>> {
        if self.is_scalars() {
            return (arcs == SCALAR).then(Vec::new);
        }
        let values: Option<Vec<Value>> = self
            .index
            .iter()
            .map(|object| decode_part(object, &mut arcs))
            .collect();
        if arcs.is_empty() { values } else { None }
    }
}

/// Decodes one index object from the front of `arcs`, and leaves the rest there.
fn decode_part(object: &Object, arcs: &mut &[u32]) -> Option<Value> {
    let value = match object.syntax {
        Syntax::Octets | Syntax::Text => {
            let (octets, rest) = split_string(arcs)?;
            *arcs = rest;
            Value::Octets(octets)
        }
        _ => object.number((*arcs.split_off_first()?).into())?,
    };
    object.check(&value).is_ok().then_some(value)
}
