//! The allocator of the process. It picks one of three by size.
//!
//! Small blocks come from mimalloc, which is the fastest. It would set megabytes aside for each larger size that a
//! growing table passes through, so those come from the system. On Linux the largest are mapped directly: they then get
//! huge pages, grow without being copied, and go back to the system as soon as they are freed.

use std::alloc::{GlobalAlloc, Layout, System};

use mimalloc::MiMalloc;

const MEDIUM: usize = 8 << 10;
/// The size of a huge page.
const LARGE: usize = 2 << 20;
/// The least size of a page, and so the alignment of a mapping.
const PAGE: usize = 4 << 10;

/// A failure ends the process with a message, and not with an abort.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

#[derive(PartialEq)]
enum Class {
    Small,
    Medium,
    Large,
}

#[inline(always)]
fn class(size: usize, align: usize) -> Class {
    match size {
        ..MEDIUM => Class::Small,
        LARGE.. if align <= PAGE => Class::Large,
        _ => Class::Medium,
    }
}

#[inline]
fn checked(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { super::process::out_of_memory() } else { memory }
}

/// Makes a call on the allocator for a layout.
macro_rules! by_class {
    ($layout:expr, $method:ident($($argument:expr),*)) => {
        match class($layout.size(), $layout.align()) {
            Class::Small => MiMalloc.$method($($argument),*),
            Class::Medium => System.$method($($argument),*),
            Class::Large => Mapped.$method($($argument),*),
        }
    };
}

// SAFETY: a block's layout decides its allocator, so it goes back to the one that gave it. `checked` does not unwind.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { by_class!(layout, alloc(layout)) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { by_class!(layout, alloc_zeroed(layout)) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if class(size, layout.align()) == class(layout.size(), layout.align()) {
            return checked(unsafe { by_class!(layout, realloc(memory, layout, size)) });
        }
        // SAFETY: the caller vouches for the new size, and the two blocks are apart.
        unsafe {
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            moved.copy_from_nonoverlapping(memory, size.min(layout.size()));
            self.dealloc(memory, layout);
            moved
        }
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { by_class!(layout, dealloc(memory, layout)) }
    }
}

#[cfg(not(target_os = "linux"))]
use System as Mapped;

#[cfg(target_os = "linux")]
struct Mapped;

// SAFETY: each block is a private mapping of its own, which starts at a page and is zeroed. Its length is a multiple of
// a huge page, which makes Linux align it to one.
#[cfg(target_os = "linux")]
unsafe impl GlobalAlloc for Mapped {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let (length, access) = (layout.size().next_multiple_of(LARGE), libc::PROT_READ | libc::PROT_WRITE);
        match unsafe {
            libc::mmap(std::ptr::null_mut(), length, access, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS, -1, 0)
        } {
            libc::MAP_FAILED => std::ptr::null_mut(),
            memory => {
                unsafe { libc::madvise(memory, length, libc::MADV_HUGEPAGE) };
                memory.cast()
            }
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { self.alloc(layout) }
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let [old, new] = [layout.size(), size].map(|size| size.next_multiple_of(LARGE));
        match unsafe { libc::mremap(memory.cast(), old, new, libc::MREMAP_MAYMOVE) } {
            libc::MAP_FAILED => std::ptr::null_mut(),
            moved => moved.cast(),
        }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { libc::munmap(memory.cast(), layout.size().next_multiple_of(LARGE)) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_keeps_its_content_through_every_size() {
        let mut numbers: Vec<usize> = Vec::new();
        (0..LARGE).for_each(|number| numbers.push(number));
        for length in [LARGE, LARGE / 4, MEDIUM, 10] {
            numbers.truncate(length);
            numbers.shrink_to_fit();
            assert!(numbers.iter().copied().eq(0..length));
        }
        assert!(vec![0_u8; 3 * LARGE].iter().all(|&byte| byte == 0));
    }
}
