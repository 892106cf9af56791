//! Anonymous memory whose pages can be replaced, in place, by those of a file.
#![allow(unsafe_code)]

use std::alloc::{Layout, handle_alloc_error};
use std::ffi::c_void;
use std::fs::File;
use std::io::{self, IoSlice};
use std::ops::Range;
use std::{mem, ptr};

use rustix::io::{Errno, pwritev};
use rustix::mm::{Advice, MapFlags, MsyncFlags, ProtFlags, madvise, mmap, mmap_anonymous, msync, munmap};

/// Only address space is taken at first, so none of it need count against the system's commit limit.
#[cfg(target_os = "linux")]
const ANONYMOUS: MapFlags = MapFlags::PRIVATE.union(MapFlags::NORESERVE);
#[cfg(not(target_os = "linux"))]
const ANONYMOUS: MapFlags = MapFlags::PRIVATE;

/// On Linux the advice of POSIX does nothing.
#[cfg(target_os = "linux")]
const DROP_PAGES: Advice = Advice::LinuxDontNeed;
#[cfg(not(target_os = "linux"))]
const DROP_PAGES: Advice = Advice::DontNeed;

/// A range of addresses, aligned to a page, that is writable until a file is mapped over it.
pub(super) struct Mapping {
    start: *mut c_void,
    layout: Layout,
}

// SAFETY: a mapping belongs to no thread, and its bytes are reached only by unsafe code.
unsafe impl Send for Mapping {}
// SAFETY: no safe method reads or writes its bytes.
unsafe impl Sync for Mapping {}

impl Mapping {
    pub fn new(layout: Layout) -> Self {
        // SAFETY: the system picks the address, so nothing is replaced.
        let start =
            unsafe { mmap_anonymous(ptr::null_mut(), layout.size(), ProtFlags::READ | ProtFlags::WRITE, ANONYMOUS) };
        let mapping = Self { start: start.unwrap_or_else(|_| handle_alloc_error(layout)), layout };
        assert!(mapping.start.addr().is_multiple_of(layout.align()), "a page is aligned for the items");
        // SAFETY: the advice changes no byte. A kernel with no huge pages refuses it.
        #[cfg(target_os = "linux")]
        let _ = unsafe { madvise(mapping.start, layout.size(), Advice::LinuxNoHugepage) };
        mapping
    }

    pub fn as_ptr<T>(&self) -> *mut T {
        self.start.cast()
    }

    /// Writes the bytes in `range` to `file`, at `offset`.
    ///
    /// # Safety
    /// The range lies in the mapping, and nothing writes to it meanwhile.
    pub unsafe fn write_to(&self, mut range: Range<usize>, file: &File, mut offset: u64) -> io::Result<()> {
        /// The `iovec` of POSIX.
        #[repr(C)]
        struct RawSlice(*const c_void, usize);

        while !range.is_empty() {
            let raw = RawSlice(self.start.wrapping_byte_add(range.start), range.len());
            // SAFETY: on Unix an `IoSlice` is an `iovec`, and only the kernel reads through this one. It is not made
            // from a `&[u8]`, because the padding of an item is not initialized.
            let bytes = unsafe { mem::transmute::<RawSlice, IoSlice<'_>>(raw) };
            match pwritev(file, &[bytes], offset) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(written) => (range.start, offset) = (range.start + written, offset + written as u64),
                Err(Errno::INTR) => {}
                Err(cause) => return Err(cause.into()),
            }
        }
        Ok(())
    }

    /// Replaces the pages in `range`, in one step, by a read-only map of `file` from `offset` on.
    ///
    /// # Safety
    /// The range is whole pages of the mapping, the file has the same bytes, and neither is ever written again.
    pub unsafe fn map_file(&self, range: Range<usize>, file: &File, offset: u64) -> io::Result<()> {
        let (start, len) = (self.start.wrapping_byte_add(range.start), range.len());
        // SAFETY: by the contract, whoever reads these pages finds the same bytes as before. The other two calls
        // change no byte.
        unsafe {
            if let Err(cause) = mmap(start, len, ProtFlags::READ, MapFlags::SHARED | MapFlags::FIXED, file, offset) {
                // A failed map may already have removed the old pages, to which there are references.
                if msync(start, len, MsyncFlags::ASYNC) == Err(Errno::NOMEM) {
                    handle_alloc_error(self.layout);
                }
                return Err(cause.into());
            }
            // Reading ahead would bring the file back in pieces of up to 2 MiB, each mapped whole by one fault.
            let _ = madvise(start, len, Advice::Random);
        }
        Ok(())
    }

    /// Gives the memory of the first `len` bytes back to the system.
    ///
    /// # Safety
    /// A file is mapped over all of them. Anonymous pages would come back as zeros.
    pub unsafe fn release(&self, len: usize) {
        // SAFETY: by the contract, a later read finds the same bytes in the file.
        let _ = unsafe { madvise(self.start, len, DROP_PAGES) };
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the range is this mapping's own, and no borrow of it is left.
        let _ = unsafe { munmap(self.start, self.layout.size()) };
    }
}
