fn main() -> std::process::ExitCode {
    filtrage::run_command()
}
