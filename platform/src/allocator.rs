//! Keeps the daemon from holding on to memory that it has freed, or is not using.

/// Once a large block has been freed, glibc serves later ones from its heap, where aligned blocks such as a
/// compressor's state leave holes that the next one does not fit: 75 MB of them after 500 jars. Fixed thresholds keep
/// large blocks in mappings of their own.
pub fn tune() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` takes plain numbers, and is called before any other thread exists.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 256 * 1024);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * 1024 * 1024);
    }
}

/// Gives freed memory back to the system. By itself glibc returns only the end of each heap.
pub fn release_unused() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `malloc_trim` may be called from any thread at any time.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Leaves the pages of the daemon's own program to the system's file cache, from which they come back when needed.
pub fn release_program() {
    #[cfg(target_os = "linux")]
    for (start, end) in unwritten_mappings().unwrap_or_default() {
        // SAFETY: the range stays mapped for as long as the process lives, and is read again from the same file.
        unsafe { libc::madvise(std::ptr::without_provenance_mut(start), end - start, libc::MADV_DONTNEED) };
    }
}

/// Code, and the constants at the start of the file. Its other read-only parts were relocated before they were protected.
#[cfg(target_os = "linux")]
fn unwritten_mappings() -> Option<Vec<(usize, usize)>> {
    let (program, maps) = (std::env::current_exe().ok()?, std::fs::read_to_string("/proc/self/maps").ok()?);
    let number = |digits| usize::from_str_radix(digits, 16).ok();
    let ranges = maps.lines().filter_map(|line| {
        let [range, permissions, offset, _device, _inode, path] = line.splitn(6, ' ').collect::<Vec<_>>()[..] else {
            return None;
        };
        let is_unwritten = permissions == "r-xp" || (permissions == "r--p" && number(offset) == Some(0));
        let (start, end) =
            range.split_once('-').filter(|_| is_unwritten && program.as_os_str() == path.trim_start())?;
        number(start).zip(number(end))
    });
    Some(ranges.collect())
}
