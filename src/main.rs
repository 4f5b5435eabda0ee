//! The `mdpcheck` command.

fn main() -> std::process::ExitCode {
    mdpcheck::command_line()
}
