//! What `core` asks of every executable.

#[panic_handler]
fn panic(information: &core::panic::PanicInfo) -> ! {
    r1ml_runtime::internal_error(format_args!("{information}"))
}

/// The precompiled `core` names this, though nothing unwinds.
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}
