//! The `kdp` program.

fn main() -> std::process::ExitCode {
    kdp::cli::main()
}
