//! Keeps the daemon from holding on to memory that it has freed.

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
