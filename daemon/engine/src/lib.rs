//! Task scheduling, fingerprints and history.
