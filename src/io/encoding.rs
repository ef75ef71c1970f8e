//! From the bytes of a file to UTF-8.

pub(super) fn read_text(path: &std::path::Path) -> std::io::Result<String> {
    std::fs::read_to_string(path)
}
