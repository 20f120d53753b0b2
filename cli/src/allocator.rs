//! Keeps the allocator from holding more than a small memory budget allows.

use mr_mapreduce::Size;

/// Above this, what the allocator holds back is within the budget's margin.
const SMALL_BUDGET: Size = Size(256 << 20);
/// `mi_option_purge_delay`, which the bindings do not name.
const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;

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
