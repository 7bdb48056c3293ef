//! The generational collector.
//!
//! Blocks start in the *nursery*, whose survivors a *minor* collection copies to the *old space*. A
//! *major* collection follows a minor one: it marks, slides the old space together, and sweeps the
//! *large space*, whose blocks never move. The *remembered set* lists the fields outside the nursery
//! that point into it.

mod compact;
mod large;
mod mark;
mod minor;
mod nursery;
mod old;
mod policy;
mod remembered;
mod statistics;

pub use remembered::{remember, write};

use core::sync::atomic::{AtomicBool, Ordering, compiler_fence};

use r1ml_layout::{Header, Kind, abi};

use self::large::LargeSpace;
use self::nursery::Nursery;
use self::old::OldSpace;
use self::statistics::Statistics;
use crate::address_space::{KIB, MIB};
use crate::settings::Settings;
use crate::start::descriptor;
use crate::value::{Address, Value, WORD, field, is_young, load, store, words_mut};
use crate::{Global, budget, fatal, stack, stack_memory};

const LARGE_SIZE: usize = abi::LARGE_SIZE as usize;
/// From this size, a block with nothing to trace starts in the old space while most of the nursery survives.
const MEDIUM_SIZE: usize = 2 * KIB;
/// Between major collections the heap may grow by what is live, and by this much more.
const HEADROOM: usize = 12 * MIB;
/// What stress mode writes over freed space: even, and the address of nothing.
const POISON: usize = 0x0bad_dead_0bad_dead << 1;

struct Heap {
    nursery: Nursery,
    old: OldSpace,
    large: LargeSpace,
    /// The size of the old and large spaces that calls for a major collection.
    threshold: usize,
    /// Their size after the last one.
    live: usize,
    /// What has been promoted since.
    promoted: usize,
    /// Their sizes when spare memory was last given back.
    trimmed_at: (usize, usize),
    chosen_limit: Option<usize>,
    /// What the system will map, for the heap and the stack together.
    mappable: usize,
    stress: bool,
    /// In stress mode, the minor collections left before a major one.
    countdown: usize,
    statistics: Statistics,
}

static HEAP: Global<Heap> = Global::new(Heap {
    nursery: Nursery::new(),
    old: OldSpace::new(),
    large: LargeSpace::new(),
    threshold: HEADROOM,
    live: 0,
    promoted: 0,
    trimmed_at: (0, 0),
    chosen_limit: None,
    mappable: 0,
    stress: false,
    countdown: 0,
    statistics: Statistics::new(),
});

/// Whether the spaces are being changed, so that the fault handler must leave them alone.
static IS_BUSY: AtomicBool = AtomicBool::new(false);

pub unsafe fn initialise(settings: &Settings) {
    let heap = HEAP.get();
    heap.chosen_limit = settings.heap_limit;
    heap.mappable = budget::mappable_memory();
    heap.threshold = HEADROOM.min(heap.chosen_limit.unwrap_or(HEADROOM)).min(heap.fair_share(0));
    heap.stress = settings.stress;
    heap.statistics.is_enabled = settings.statistics;
    heap.nursery.initialise(settings);
    // The old space keeps as much again free for survivors, and the remembered set may need as much too.
    heap.nursery.keep_within(heap.mappable / 8);
    mark::initialise();
    remembered::initialise();
}

/// Gives a block whose payload the caller must fill before anything else allocates. `roots` are kept
/// up to date, and are old if the block is.
#[inline]
pub unsafe fn allocate(header: Header, roots: &mut [Value]) -> Value {
    let size = header.footprint() as usize;
    let block = if size >= LARGE_SIZE {
        change(|heap| heap.allocate_large(header, roots))
    } else if size >= MEDIUM_SIZE && !header.is_traced() && HEAP.get().nursery.is_worth_skipping(size) {
        change(|heap| heap.allocate_medium(size, roots))
    } else {
        nursery::bump(size).unwrap_or_else(|| change(|heap| heap.collect_and_allocate(size, roots)))
    };
    store(block, header.0 as usize);
    block
}

/// Gives room for several blocks, into which the stack's roots may be copied without a barrier.
#[inline]
pub unsafe fn reserve_for_frames(size: usize, roots: &mut [Value]) -> Address {
    nursery::bump(size).unwrap_or_else(|| {
        change(|heap| {
            if size < LARGE_SIZE {
                heap.collect_and_allocate(size, roots)
            } else {
                heap.allocate_old(size, roots)
            }
        })
    })
}

/// Compiled code has found the nursery full.
pub unsafe extern "C" fn collect() {
    change(|heap| heap.collect(0, &mut []));
}

/// Gives a large block, having made every value old.
pub unsafe extern "C" fn allocate_for_old_values(header: u64) -> Value {
    collect();
    allocate(Header(header), &mut [])
}

/// The bytes in the old and large spaces, garbage included.
pub unsafe fn size() -> usize {
    HEAP.get().size()
}

/// Gives back what is mapped for the heap to grow into. This serves where nothing can be collected.
pub unsafe fn release_spare() {
    if !IS_BUSY.load(Ordering::Relaxed) {
        let heap = HEAP.get();
        heap.old.trim(heap.nursery.size());
        heap.large.trim(0);
        heap.large.make_holes();
    }
}

pub unsafe fn report_statistics() {
    let heap = HEAP.get();
    heap.statistics.allocated += heap.nursery.used();
    heap.statistics.note_size(heap.size() + heap.nursery.size());
    heap.statistics.report();
}

#[inline(always)]
unsafe fn change<T>(work: impl FnOnce(&mut Heap) -> T) -> T {
    IS_BUSY.store(true, Ordering::Relaxed);
    compiler_fence(Ordering::SeqCst);
    let result = work(HEAP.get());
    compiler_fence(Ordering::SeqCst);
    IS_BUSY.store(false, Ordering::Relaxed);
    result
}

impl Heap {
    /// The bytes in the old and large spaces.
    fn size(&self) -> usize {
        self.old.size() + self.large.size()
    }

    #[cold]
    unsafe fn collect_and_allocate(&mut self, size: usize, roots: &mut [Value]) -> Address {
        self.collect(0, roots);
        self.nursery.allocate_first(size)
    }

    #[inline(never)]
    unsafe fn allocate_large(&mut self, header: Header, roots: &mut [Value]) -> Value {
        let size = header.footprint() as usize;
        let holds_young = header.is_traced() && roots.iter().any(|&root| is_young(root));
        if holds_young || self.stress || self.size() + size > self.threshold {
            self.collect(size, roots);
        }
        self.trim_if_grown();
        self.statistics.allocated += size;
        self.large.allocate(size).unwrap_or_else(|| self.squeeze(roots, |heap| heap.large.allocate(size)))
    }

    /// Leaves the old space the room that the next minor collection needs.
    #[inline(never)]
    unsafe fn allocate_medium(&mut self, size: usize, roots: &mut [Value]) -> Address {
        let has_room = self.size() + size <= self.threshold && self.old.reserve(size + self.nursery.size());
        let Some(block) = has_room.then(|| self.old.allocate(size)).flatten() else {
            return self.collect_and_allocate(size, roots);
        };
        self.statistics.allocated += size;
        self.trim_if_grown();
        block
    }

    #[cold]
    unsafe fn allocate_old(&mut self, size: usize, roots: &mut [Value]) -> Address {
        self.collect(size, roots);
        self.statistics.allocated += size;
        self.old.allocate(size).unwrap_or_else(|| self.squeeze(roots, |heap| heap.old.allocate(size)))
    }

    /// The system has refused memory. Tries again, with as little of all else as it takes.
    #[cold]
    unsafe fn squeeze<T>(&mut self, roots: &mut [Value], attempt: impl Fn(&mut Heap) -> Option<T>) -> T {
        self.collect_for_room(roots);
        loop {
            if let Some(result) = attempt(self) {
                return result;
            }
            if !self.nursery.shrink() {
                self.large.make_holes();
                return attempt(self).unwrap_or_else(|| fatal::out_of_memory());
            }
            self.old.trim(self.nursery.size());
        }
    }

    /// Empties the nursery, and the rest too if that is due once `incoming` more bytes are there.
    unsafe fn collect(&mut self, incoming: usize, roots: &mut [Value]) {
        let promoted = self.collect_minor(roots);
        self.countdown = self.countdown.saturating_sub(1);
        // Looking half a collection ahead keeps a big nursery from taking the heap far past the threshold.
        let is_due =
            self.size() + incoming + promoted / 2 > self.threshold || (self.stress && self.countdown == 0);
        // The next minor collection must not run out of room half way.
        if !self.old.reserve(self.nursery.size()) {
            self.collect_for_room(roots);
        } else if is_due {
            self.collect_major(self.stress, roots);
        } else {
            return self.trim_if_grown();
        }
        if self.exceeds_limit(self.size() + incoming) {
            self.collect_for_room(roots);
            if self.exceeds_limit(self.size() + incoming) {
                fatal::out_of_memory();
            }
        }
        self.plan_major(incoming);
    }

    /// Frees all that can be freed, and returns it to the system.
    #[cold]
    unsafe fn collect_for_room(&mut self, roots: &mut [Value]) {
        self.collect_minor(roots);
        stack_memory::release_spare();
        // Marking needs some room of its own.
        self.nursery.shrink();
        self.old.trim(0);
        self.collect_major(true, roots);
        self.large.trim(0);
        self.old.trim(0);
        while !self.old.reserve(self.nursery.size()) {
            self.large.make_holes();
            if !self.nursery.shrink() && !self.old.reserve(self.nursery.size()) {
                fatal::out_of_memory();
            }
        }
    }

    /// Gives the bytes that survived.
    unsafe fn collect_minor(&mut self, roots: &mut [Value]) -> usize {
        let started = self.statistics.now();
        let used = self.nursery.used();
        if !self.old.reserve(used) {
            fatal::out_of_memory();
        }
        let before = self.old.size();
        minor::collect(&mut self.old, roots);
        let promoted = self.old.size() - before;
        self.promoted += promoted;
        self.statistics.note_size(self.size() + self.nursery.size());
        self.nursery.reset(promoted, self.live);
        self.statistics.note_minor(started, used, promoted);
        promoted
    }

    /// Unless it must be `thorough`, this leaves a little garbage where that saves moving everything.
    unsafe fn collect_major(&mut self, thorough: bool, roots: &mut [Value]) {
        let started = self.statistics.now();
        let live = mark::mark(&mut self.old, roots);
        self.large.sweep(self.stress);
        let garbage = self.old.size() - live;
        self.nursery.note_garbage(core::mem::take(&mut self.promoted), garbage);
        if garbage > if thorough { 0 } else { self.old.size() / 8 } {
            let end = self.old.top;
            compact::compact(&mut self.old, &self.large, roots);
            if self.stress {
                words_mut(self.old.top, end).fill(POISON);
            }
        }
        self.live = self.size();
        self.trim(self.live + HEADROOM, self.live + HEADROOM);
        // Spacing them by the heap's size keeps stress mode linear.
        self.countdown = 4 + (self.size() + stack::depth()) / 256;
        self.statistics.note_major(started);
    }
}

/// Visits the address of every root. The nursery must be empty.
unsafe fn for_each_root(roots: &mut [Value], mut visit: impl FnMut(Address)) {
    let program = descriptor();
    roots.iter_mut().for_each(|root| visit(root as *mut Value as Address));
    (abi::GLOBALS_START as Address..program.roots_end as Address).step_by(WORD).for_each(&mut visit);
    stack::for_each_root(visit);
}

/// The addresses of the values in a block that is not a chunk of frames.
#[inline(always)]
fn value_fields(block: Value, header: Header) -> (Address, Address) {
    let end = block + header.footprint() as usize;
    if header.is(Kind::Values) {
        (field(block, header.raw_words().into()), end)
    } else if header.is(Kind::Mixed) {
        (field(block, header.tag().into()), end)
    } else {
        (end, end)
    }
}

/// Copies a block to an address that is lower, or apart. Most are too small to pay for a call.
#[inline(always)]
unsafe fn copy_block(source: Value, target: Address, size: usize) {
    if size > 16 * WORD {
        return core::ptr::copy(source as *const u8, target as *mut u8, size);
    }
    let mut offset = 0;
    while offset < size {
        store(target + offset, load(source + offset));
        offset += WORD;
        crate::memory::keep_loop();
    }
}
