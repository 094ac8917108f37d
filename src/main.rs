//! The `kutta` command.

/// Exact arithmetic allocates all the time. This serves FLINT and GMP too, in place of `malloc`.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    kutta::main()
}
