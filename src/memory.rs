//! How much memory the process can have, asked before a large task takes it.

use std::fs;

/// False if the address space is capped below this, or Linux says that the machine or the container has less.
pub(crate) fn can_hold(bytes: usize) -> bool {
    // The pages are never touched, so this costs nothing.
    let mut probe = Vec::<u8>::new();
    let is_granted = probe.try_reserve_exact(bytes).is_ok();
    std::hint::black_box(&probe);
    is_granted && [available(), container_limit()].into_iter().flatten().all(|most| bytes <= most)
}

/// The least of the caps at which an allocation fails, such as `ulimit -v`, where Linux tells of any.
pub(crate) fn cap() -> Option<usize> {
    let limits = fs::read_to_string("/proc/self/limits").unwrap_or_default();
    let caps = ["Max address space", "Max data size"].map(|key| number_after(&limits, key));
    caps.into_iter().flatten().min()
}

fn number_after(text: &str, key: &str) -> Option<usize> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

fn available() -> Option<usize> {
    let text = fs::read_to_string("/proc/meminfo").ok()?;
    Some((number_after(&text, "MemAvailable:")? + number_after(&text, "SwapFree:").unwrap_or(0)).saturating_mul(1024))
}

fn container_limit() -> Option<usize> {
    let files = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    files.into_iter().find_map(|file| fs::read_to_string(file).ok()?.trim().parse().ok())
}
