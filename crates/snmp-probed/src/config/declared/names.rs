//! What declared tests are called.

/// The most that the index of a ping or a trace holds.
const MAX_LEN: usize = 32;
const MAX_PATTERN_LEN: usize = 255;
const PLACEHOLDERS: [&str; 3] = ["{target}", "{name}", "{group}"];

/// Whether `name` can name a section's tests. Only what comes out of a pattern is ever shortened.
pub(super) fn check(name: &str, is_plural: bool) -> Result<(), String> {
    let is_pattern = PLACEHOLDERS
        .iter()
        .any(|placeholder| name.contains(placeholder));
    let most = if is_pattern { MAX_PATTERN_LEN } else { MAX_LEN };
    if name.len() > most {
        Err(format!(
            "it may have {most} octets at most; more fits in `description`"
        ))
    } else if is_plural && !is_pattern {
        Err(format!(
            "each target needs a name of its own; write \"{name} {{target}}\""
        ))
    } else {
        Ok(())
    }
}

/// Fills `pattern` in. Braces in what is filled in stay as they are.
pub(super) fn expand(pattern: &str, target: &str, name: &str, group: &str) -> String {
    let mut expanded = String::new();
    let mut rest = pattern;
    while let Some(start) = rest.find('{') {
        expanded += &rest[..start];
        rest = &rest[start..];
        let mut pairs = PLACEHOLDERS.into_iter().zip([target, name, group]);
        let found = pairs.find(|(placeholder, _)| rest.starts_with(placeholder));
        let (written, meant) = found.unwrap_or(("{", "{"));
        expanded += meant;
        rest = &rest[written.len()..];
    }
    expanded + rest
}

/// A name that is too long keeps its beginning, and ends in `~` and a hash of the whole.
///
/// Pollers keep their history under these names, so the result must never change.
pub(super) fn shorten(name: String) -> String {
    // FNV-1a, since the standard library's hashers may change from one release to the next.
    const FNV_OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
    const FNV_PRIME: u64 = 0x0100_0000_01b3;
    /// 44 bits: two of 50,000 names that begin alike clash in one list of 14,000.
    const HASH_DIGITS: usize = 11;

    if name.len() <= MAX_LEN {
        return name;
    }
    let mut hash = FNV_OFFSET_BASIS;
    for octet in name.bytes() {
        hash = (hash ^ u64::from(octet)).wrapping_mul(FNV_PRIME);
    }
    let hash_bits = 4 * HASH_DIGITS;
    let folded = (hash ^ (hash >> hash_bits)) & ((1 << hash_bits) - 1);
    let beginning = &name[..name.floor_char_boundary(MAX_LEN - HASH_DIGITS - 1)];
    format!("{beginning}~{folded:0HASH_DIGITS$x}")
}
