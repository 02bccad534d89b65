//! The few objects of snmpd itself that are read. `mibs/` has only what the daemon serves.

/// RFC 3418.
pub(crate) const SYSTEM: &[u32] = &[1, 3, 6, 1, 2, 1, 1];
pub(crate) const SYS_UP_TIME: &[u32] = &[1, 3, 6, 1, 2, 1, 1, 3, 0];
/// RFC 2863.
pub(crate) const IF_INDEX: &[u32] = &[1, 3, 6, 1, 2, 1, 2, 2, 1, 1];
pub(crate) const IF_DESCR: &[u32] = &[1, 3, 6, 1, 2, 1, 2, 2, 1, 2];
pub(crate) const IF_NAME: &[u32] = &[1, 3, 6, 1, 2, 1, 31, 1, 1, 1, 1];
/// The object sysName, without its instance.
pub(crate) const SYS_NAME: &[u32] = &[1, 3, 6, 1, 2, 1, 1, 5];
