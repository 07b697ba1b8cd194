//! Telling from its metadata that a file is unchanged.

use std::fs::{self, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

const NANOSECONDS_PER_SECOND: i64 = 1_000_000_000;
/// The kernel's file clock ticks every 10 ms at worst.
const FINE_TICK: i64 = 25_000_000;
/// FAT counts in steps of two seconds.
const COARSE_TICK: i64 = 2 * NANOSECONDS_PER_SECOND + FINE_TICK;

/// Differs after any write to a file, even one that restores its modification time, provided that it was settled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp {
    inode: u64,
    size: u64,
    modified: i64,
    changed: i64,
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Self {
        let nanoseconds = |whole: i64, part: i64| whole.saturating_mul(NANOSECONDS_PER_SECOND).saturating_add(part);
        Self {
            inode: metadata.ino(),
            size: metadata.size(),
            modified: nanoseconds(metadata.mtime(), metadata.mtime_nsec()),
            changed: nanoseconds(metadata.ctime(), metadata.ctime_nsec()),
        }
    }

    /// Follows links.
    pub fn at(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().as_ref().map(Self::of)
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    /// A file written twice within one tick of its clock keeps its stamp, so a stamp proves something only if that
    /// tick was over when the file was looked at.
    pub(crate) fn was_settled_at(&self, time: SystemTime) -> bool {
        let tick = if self.changed % 10_000_000 == 0 { COARSE_TICK } else { FINE_TICK };
        let now = time.duration_since(UNIX_EPOCH).map_or(0, |since| since.as_nanos() as i128);
        i128::from(self.changed) + i128::from(tick) < now
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_stamp_settles_after_one_tick_of_its_clock() {
        let settled = |changed: i64, now_millis: u64| {
            Stamp { inode: 1, size: 1, modified: 0, changed }
                .was_settled_at(UNIX_EPOCH + Duration::from_millis(now_millis))
        };
        assert!(!settled(5_000_000_123, 5_005));
        assert!(settled(5_000_000_123, 5_100));
        assert!(!settled(5_000_000_000, 6_900));
        assert!(settled(5_000_000_000, 7_100));
        assert!(!settled(5_000_000_123, 1_000));
    }
}
