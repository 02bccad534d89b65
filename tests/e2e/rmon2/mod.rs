//! RMON2's protocols, hosts and conversations, against tshark's.
