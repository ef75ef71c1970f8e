//! The allocator of the process.

use std::alloc::{GlobalAlloc, Layout};

use mimalloc::MiMalloc;

/// mimalloc, except that a failure ends the process with a message and not with an abort.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

#[inline]
fn checked(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { crate::process::out_of_memory() } else { memory }
}

/// mimalloc keeps freed memory for a while. A table that doubles leaves its earlier sizes behind, which would count
/// towards the peak.
#[inline]
fn give_back_if_large(freed: Layout) {
    if freed.size() >= 4 << 20 {
        // SAFETY: collecting has no precondition.
        unsafe { libmimalloc_sys::mi_collect(true) };
    }
}

// SAFETY: every call goes to mimalloc unchanged, and `checked` does not unwind.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { MiMalloc.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let moved = checked(unsafe { MiMalloc.realloc(memory, layout, size) });
        give_back_if_large(layout);
        moved
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(memory, layout) };
        give_back_if_large(layout);
    }
}
