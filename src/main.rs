//! The `tidelog` binary.

fn main() -> std::process::ExitCode {
    tidelog::cli::main()
}
