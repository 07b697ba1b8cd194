//! Telling one container from another.
//!
//! A daemon serves only clients that see the same files at the same paths. Two containers that share `KILN_HOME` can
//! reach each other's socket, and each may have a different build at `/src`.

use std::sync::LazyLock;

pub(crate) static VIEW: LazyLock<String> = LazyLock::new(kiln_platform::files::view);
