//! Short strings that are kept without an allocation.

use std::ops::Deref;

const MAX_PART_LEN: usize = 8;
/// A network's name, a dot, and a node's name.
const MAX_NAME_LEN: usize = 2 * MAX_PART_LEN + 1;
const EBCDIC_SPACE: u8 = 0x40;

/// From 1 to `N` octets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Short<const N: usize> {
    /// First, so that these sort as the indexes that are made of them.
    length: u8,
    octets: [u8; N],
}

/// An ANR label or an NCE's identifier.
pub(crate) type Label = Short<8>;
/// A topic or a control point's name, in ASCII.
pub type Name = Short<MAX_NAME_LEN>;

impl<const N: usize> Short<N> {
    /// `None` if it is empty or too long.
    pub fn new(octets: &[u8]) -> Option<Self> {
        if octets.is_empty() {
            return None;
        }
        let mut padded = [0; N];
        padded.get_mut(..octets.len())?.copy_from_slice(octets);
        Some(Self {
            length: octets.len().try_into().ok()?,
            octets: padded,
        })
    }
}

impl<const N: usize> Deref for Short<N> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.octets[..self.length.into()]
    }
}

impl Name {
    /// Joins parts of up to eight EBCDIC characters by dots. `None` if one is no SNA name.
    pub fn from_ebcdic(parts: &[&[u8]]) -> Option<Self> {
        let mut text = [b'.'; MAX_NAME_LEN];
        let mut start = 0;
        for part in parts {
            let unpadded_len = part.iter().rposition(|octet| *octet != EBCDIC_SPACE)? + 1;
            if unpadded_len > MAX_PART_LEN {
                return None;
            }
            let characters = text.get_mut(start..start + unpadded_len)?;
            for (character, octet) in characters.iter_mut().zip(*part) {
                *character = ascii(*octet)?;
            }
            start += unpadded_len + 1;
        }
        Self::new(text.get(..start.checked_sub(1)?)?)
    }
}

/// The characters of SNA's names, in code page 37.
fn ascii(octet: u8) -> Option<u8> {
    Some(match octet {
        0xc1..=0xc9 => octet - 0xc1 + b'A',
        0xd1..=0xd9 => octet - 0xd1 + b'J',
        0xe2..=0xe9 => octet - 0xe2 + b'S',
        0xf0..=0xf9 => octet - 0xf0 + b'0',
        0x5b => b'$',
        0x7b => b'#',
        0x7c => b'@',
        _ => return None,
    })
}
