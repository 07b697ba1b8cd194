//! Module metadata, transports and the download cache.
