//! The `xqc` command.

fn main() -> std::process::ExitCode {
    xqc::command_line()
}
