//! Our verdict, address and path against those of getent, ping and traceroute.
