//! The MPLS label stack (RFC 4950) in the extensions of an ICMP error (RFC 4884).

use crate::model::icmp::MplsLabel;
use crate::model::packet::checksum;

/// Where routers from before RFC 4884 put the extensions, without saying so (section 5.5).
const TRADITIONAL_QUOTE_LEN: usize = 128;
const VERSION: u8 = 2;
const MPLS_STACK: [u8; 2] = [1, 1];
const MAX_LABELS: usize = 6;

/// `body` is all that follows the ICMP header, and `quote_len` what that header says of the quote.
pub(crate) fn mpls_labels(body: &[u8], quote_len: usize) -> Box<[MplsLabel]> {
    let stack = find_stack(body, quote_len).unwrap_or_default();
    stack
        .as_chunks()
        .0
        .iter()
        .take(MAX_LABELS)
        .map(|entry| MplsLabel(u32::from_be_bytes(*entry)))
        .collect()
}

fn find_stack(body: &[u8], quote_len: usize) -> Option<&[u8]> {
    let extensions = body.get(quote_len.max(TRADITIONAL_QUOTE_LEN)..)?;
    let (header, mut objects) = extensions.split_first_chunk::<4>()?;
    // The checksum is optional, but without a stated length it alone shows that these are extensions.
    let is_unchecked = header[2..] == [0, 0] && quote_len != 0;
    if header[0] >> 4 != VERSION || !(is_unchecked || checksum(&[extensions]) == 0) {
        return None;
    }
    loop {
        let &[high, low, class, kind] = objects.first_chunk()?;
        let contents = objects
            .split_off(..usize::from(u16::from_be_bytes([high, low])))?
            .get(4..)?;
        if [class, kind] == MPLS_STACK {
            return Some(contents);
        }
    }
}
