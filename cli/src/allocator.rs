//! The allocator: it keeps to a small budget, and ends a run in words if memory runs out.

use std::alloc::{GlobalAlloc, Layout};

use mimalloc::MiMalloc;
use mr_mapreduce::Size;

const OUT_OF_MEMORY: &str = "error: out of memory: the work needs more than this machine, its \
    container or `ulimit` allows; try fewer --threads, a smaller --memory or a larger machine\n";
/// No machine has this much. It is a damaged file that asks, and its reader can say which.
const ABSURD_BYTES: usize = 1 << 44;
/// Above this, what the allocator holds back is within the budget's margin.
const SMALL_BUDGET: Size = Size(256 << 20);
/// `mi_option_purge_delay`, which the bindings do not name.
const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;

/// The allocator that `mr` uses. Tasks allocate and free large buffers, which it reuses without
/// going back to the system.
///
/// If the system has no more memory, it says so and exits with status 1, where Rust would abort.
pub struct Allocator;

// SAFETY: every call goes to mimalloc with its arguments unchanged, and what mimalloc returns is
// returned, unless the process exits.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        granted(unsafe { MiMalloc.realloc(memory, layout, bytes) }, bytes)
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(memory, layout) }
    }
}

#[inline]
fn granted(memory: *mut u8, bytes: usize) -> *mut u8 {
    if memory.is_null() && bytes < ABSURD_BYTES {
        exit_for_want_of_memory();
    }
    memory
}

/// It allocates nothing, and takes no lock that the failing thread may hold.
#[cold]
fn exit_for_want_of_memory() -> ! {
    let _ = rustix::io::write(std::io::stderr(), OUT_OF_MEMORY.as_bytes());
    std::process::exit(1)
}

/// By default mimalloc keeps freed memory for a second, in huge pages. That is faster, but more
/// than doubles the peak of a sort with a budget of 32 MiB.
#[allow(unsafe_code)]
pub fn keep_within(budget: Size) {
    if budget <= SMALL_BUDGET {
        // SAFETY: this stores an integer in mimalloc's table of options, after checking the index.
        // It is not synchronised, so it is called before any task starts.
        unsafe { libmimalloc_sys::mi_option_set(PURGE_DELAY, 0) };
        #[cfg(target_os = "linux")]
        let _ = rustix::thread::disable_transparent_huge_pages(true);
    }
}
