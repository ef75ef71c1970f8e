//! Times and ratios for people to read, in `tidelog bench` and in the benchmarks.

use std::time::Duration;

/// `1.25 s`, `125 ms` or `1.25 ms`.
pub fn time(duration: Duration) -> String {
    match duration.as_secs_f64() {
        seconds if seconds >= 1.0 => format!("{seconds:.2} s"),
        seconds if seconds >= 0.1 => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{:.2} ms", seconds * 1e3),
    }
}

/// `1.25×` or `12.5×`.
pub fn ratio(ratio: f64) -> String {
    format!("{ratio:.*}×", if ratio < 10.0 { 2 } else { 1 })
}
