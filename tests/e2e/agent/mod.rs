mod daemon;
mod mibs;
mod session;
mod sets;
mod store;
