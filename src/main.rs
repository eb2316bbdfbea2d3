/// Models come and go as megabytes of aligned blocks, which the C library's allocator strands.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    loadcast::run()
}
