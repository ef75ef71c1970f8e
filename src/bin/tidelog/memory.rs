//! How much memory the process has, and how much it may have.

use std::fs;
use std::path::Path;

const UNITS: [(&str, u64); 9] = [
    ("TiB", 1 << 40),
    ("TB", 1_000_000_000_000),
    ("GiB", 1 << 30),
    ("GB", 1_000_000_000),
    ("MiB", 1 << 20),
    ("MB", 1_000_000),
    ("KiB", 1 << 10),
    ("KB", 1000),
    ("B", 1),
];

/// Reads a size such as `300MB`, `1.5 GiB` or `2G`.
pub fn parse_size(text: &str) -> Result<u64, &'static str> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let is_meant = |name: &str| name.eq_ignore_ascii_case(unit) || name.eq_ignore_ascii_case(&format!("{unit}B"));
    let size = UNITS.iter().find(|(name, _)| is_meant(name)).zip(number.trim().parse::<f64>().ok());
    let bytes = size.map(|((_, bytes), number)| (number * *bytes as f64) as u64);
    bytes.filter(|&bytes| bytes > 0).ok_or("write a size such as 300MB or 2GiB")
}

pub fn spell_size(bytes: u64) -> String {
    match bytes {
        10_000_000_000.. => format!("{} GB", bytes / 1_000_000_000),
        _ => format!("{} MB", bytes.div_ceil(1_000_000)),
    }
}

/// The bytes of the process that are in memory.
pub fn resident() -> u64 {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64)
}

/// The least of what the machine, the control group and `ulimit` allow.
pub fn allowed() -> u64 {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own = groups.lines().filter_map(|line| line.splitn(3, ':').nth(2));
    let folders = own.flat_map(|path| Path::new(path.trim_start_matches('/')).ancestors());
    let files = folders.flat_map(|folder| {
        [("/sys/fs/cgroup", "memory.max"), ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")]
            .map(|(root, file)| Path::new(root).join(folder).join(file))
    });
    let of_groups = files.filter_map(|file| fs::read_to_string(file).ok()?.trim().parse().ok());
    of_groups.fold(installed().min(address_space()), u64::min)
}

/// Hands freed memory back to the system.
pub fn release() {
    unsafe extern "C" {
        /// From mimalloc, which the allocator links.
        safe fn mi_collect(force: bool);
    }
    mi_collect(true);
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it has no conditions.
    unsafe {
        libc::malloc_trim(0)
    };
}

#[cfg(unix)]
fn installed() -> u64 {
    // SAFETY: `sysconf` only reads its argument.
    let [pages, size] = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    u64::try_from(pages).map_or(u64::MAX, |pages| pages.saturating_mul(size.unsigned_abs() as _))
}

/// The cap on virtual memory, in bytes.
#[cfg(unix)]
pub fn address_space() -> u64 {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the pointer is to a live `rlimit`, which the call only fills.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &raw mut limit) };
    limit.rlim_cur as _
}

#[cfg(not(unix))]
fn installed() -> u64 {
    u64::MAX
}

#[cfg(not(unix))]
pub fn address_space() -> u64 {
    u64::MAX
}
