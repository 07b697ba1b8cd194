//! Letting go of the client that started the daemon.

/// Call this first, before anything has opened a file.
pub fn leave_parent() {
    // The terminal's Ctrl-C and hang-up no longer arrive. It fails only for a process that leads a group already.
    let _ = rustix::process::setsid();

    // The client hands on whatever it inherited. Keeping a pipe or lock of its caller's would block that for ever.
    let listing = std::fs::read_dir("/dev/fd").into_iter().flatten().flatten();
    let descriptors: Vec<i32> = listing.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect();
    for descriptor in descriptors.into_iter().filter(|descriptor| *descriptor > 2) {
        // SAFETY: nothing in this process owns these. The listing's own is closed already, which is a harmless error.
        unsafe { libc::close(descriptor) };
    }
}
