fn main() -> std::process::ExitCode {
    loadcast::run()
}
