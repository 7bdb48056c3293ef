//! The machine stack, its watermark, and suspended stacks.
//!
//! Every R1ML stack runs in the one machine stack. Suspending *freezes* its frames into a list of
//! small heap blocks, *chunks*, so the collector treats suspended stacks as it does other data.
//! Resuming *thaws* only the youngest chunk, to the addresses it came from. The oldest frame thawed,
//! the *floor*, returns into the *return barrier*, which thaws the next. So a switch costs what has
//! run since the last one, however deep the stack is.
//!
//! The same barrier serves as the *watermark*: frames older than that have not run since the last
//! minor collection, and so hold no young value. Returning through it moves it some frames further.
//!
//! After Hieb, Dybvig and Bruggeman, "Representing Control in the Presence of First-Class
//! Continuations", and Cheng, Harper and Lee, "Generational Stack Collection and Profile-Driven
//! Pretenuring".

use core::{iter, mem, ptr};

use r1ml_layout::{Header, Kind};

use crate::address_space::STACK;
use crate::arch::{self, REGISTERS};
use crate::frames::{self, LINK_SIZE, return_slot};
use crate::settings::Settings;
use crate::start::descriptor;
use crate::value::{
    Address, UNIT, Value, WORD, field, from_integer, header, is_block, load, store, to_count,
};
use crate::{Global, fatal, heap, stack_memory};

/// The link of the first function of a stack.
const FIRST_LINK: Address = STACK.end - LINK_SIZE;

/// A chunk holds the next older chunk or `UNIT`, the address of its youngest link, and then the bytes
/// from that link up to the link of its oldest frame. Its tag is the number of its frames.
const PARENT: usize = 0;
const ORIGIN: usize = 1;
const FRAMES: usize = 2;
const CHUNK_OVERHEAD: usize = field(0, FRAMES);

/// The block that stands for a stack holds a closure before it starts, a chunk while it is suspended, and
/// otherwise `UNIT`; and then how many frames it had when it was suspended.
const CONTENTS: usize = 0;
const FRAME_COUNT: usize = 1;

struct Stack {
    floor: Address,
    /// The link beyond which frames hold no young value; at most `floor`.
    watermark: Address,
    /// The return address that the watermark has replaced, unless it is at the floor.
    displaced_return: Address,
    /// How many frames the watermark stays ahead.
    watermark_stride: usize,
    /// A chunk ends with the first frame that takes it to this many bytes.
    chunk_size: usize,
    /// The chunk beyond the floor, or `UNIT`.
    frozen: Value,
    /// How many frames are beyond the floor.
    frozen_count: usize,
    /// The block that stands for the running stack, or `UNIT` until the program asks for one.
    current: Value,
}

static STATE: Global<Stack> = Global::new(Stack {
    floor: FIRST_LINK,
    watermark: FIRST_LINK,
    displaced_return: 0,
    watermark_stride: 64,
    chunk_size: 256,
    frozen: UNIT,
    frozen_count: 0,
    current: UNIT,
});

/// Where to go on: at a link if `argument` is zero, or else in a function on an empty stack.
#[repr(C)]
pub struct Resumption {
    place: Address,
    argument: Value,
}

pub unsafe fn initialise(settings: &Settings) -> Resumption {
    let stack = STATE.get();
    if settings.stress {
        (stack.watermark_stride, stack.chunk_size) = (2, LINK_SIZE);
    }
    Resumption { place: descriptor().main as Address, argument: UNIT }
}

/// The bytes of frames that are not frozen.
pub unsafe fn depth() -> usize {
    STATE.get().floor - REGISTERS.get().link
}

/// How many frames the running stack has, from this link on. For a fault handler: it reads no heap block,
/// and stops short if the link is not a true one.
pub unsafe fn frame_count(link: Address) -> usize {
    STATE.get().frozen_count + links(link, STATE.get().floor).count()
}

/// From one link up to before another. Stops short at one that is not true.
pub unsafe fn links(first: Address, end: Address) -> impl Iterator<Item = Address> {
    let check = move |link: Address, lowest| {
        ((lowest..end).contains(&link) && link.is_multiple_of(WORD)).then_some(link)
    };
    iter::successors(check(first, STACK.end - stack_memory::size()), move |&link| {
        check(load(link), link + LINK_SIZE)
    })
}

/// Visits the return addresses of the running stack, from this link on.
pub unsafe fn for_each_return(link: Address, mut visit: impl FnMut(Address)) {
    for_each_unfrozen_return(link, &mut visit);
    for_each_frozen_return(STATE.get().frozen, visit);
}

pub unsafe fn for_each_unfrozen_return(link: Address, mut visit: impl FnMut(Address)) {
    let Stack { floor, watermark, displaced_return, .. } = *STATE.get();
    links(link, floor)
        .for_each(|link| visit(if link == watermark { displaced_return } else { load(return_slot(link)) }));
}

pub unsafe fn for_each_suspended_return(stack: Value, visit: impl FnMut(Address)) {
    for_each_frozen_return(load(field(stack, CONTENTS)), visit);
}

unsafe fn for_each_frozen_return(mut chunk: Value, mut visit: impl FnMut(Address)) {
    while is_block(chunk) && header(chunk).is(Kind::Frames) {
        let mut link = field(chunk, FRAMES);
        let displacement = link.wrapping_sub(load(field(chunk, ORIGIN)));
        for _ in 0..header(chunk).tag() {
            visit(load(return_slot(link)));
            link = load(link).wrapping_add(displacement);
        }
        chunk = load(field(chunk, PARENT));
    }
}

pub unsafe fn is_current(stack: Value) -> bool {
    stack == STATE.get().current
}

pub unsafe extern "C" fn make(closure: Value) -> Value {
    let mut roots = [closure];
    let stack = heap::allocate(Header::new(Kind::Values, 0, 2 * WORD as u64), &mut roots);
    store(field(stack, CONTENTS), roots[0]);
    store(field(stack, FRAME_COUNT), from_integer(0));
    stack
}

pub unsafe extern "C" fn current() -> Value {
    if STATE.get().current == UNIT {
        let stack = make(UNIT);
        STATE.get().current = stack;
    }
    STATE.get().current
}

/// Runs on the side stack, as does `leave`.
pub unsafe extern "C" fn switch(target: Value) -> Resumption {
    let mut roots = [target];
    // With no block to stand for it, nothing could resume this stack.
    if STATE.get().current != UNIT {
        let chunk = freeze(&mut roots);
        let Stack { current, frozen_count, .. } = *STATE.get();
        heap::write(field(current, CONTENTS), chunk);
        store(field(current, FRAME_COUNT), from_integer(frozen_count as isize));
    }
    leave(roots[0])
}

pub unsafe extern "C" fn leave(target: Value) -> Resumption {
    let stack = STATE.get();
    let contents = load(field(target, CONTENTS));
    store(field(target, CONTENTS), UNIT);
    stack.current = target;
    stack.frozen_count = to_count(load(field(target, FRAME_COUNT)));
    if is_block(contents) && header(contents).is(Kind::Frames) {
        return Resumption { place: stack.thaw(contents), argument: 0 };
    }
    restart(descriptor().stack_entry as Address, contents)
}

/// Drops all frames, to call a function on the empty stack.
pub unsafe fn restart(function: Address, argument: Value) -> Resumption {
    let stack = STATE.get();
    (stack.floor, stack.watermark, stack.frozen, stack.frozen_count) = (FIRST_LINK, FIRST_LINK, UNIT, 0);
    Resumption { place: function, argument }
}

/// A frame has returned into the barrier. Makes its link true again. Runs on the side stack.
pub unsafe extern "C" fn cross_barrier() {
    let stack = STATE.get();
    if stack.watermark != stack.floor {
        stack.lift_watermark();
        stack.place_watermark();
    } else if stack.frozen != UNIT {
        stack.thaw(stack.frozen);
    } else {
        fatal::exit(0);
    }
}

/// Visits the roots that may be young, which the visitor must make old.
pub unsafe fn for_each_new_root(mut visit: impl FnMut(Address)) {
    let stack = STATE.get();
    stack.for_each_root_until(stack.watermark, &mut visit);
}

/// Visits all roots. There must be no young block.
pub unsafe fn for_each_root(mut visit: impl FnMut(Address)) {
    let stack = STATE.get();
    stack.for_each_root_until(stack.floor, &mut visit);
}

/// Visits the address of each value in a chunk.
#[inline(never)]
pub unsafe fn for_each_chunk_field(chunk: Value, visit: &mut dyn FnMut(Address)) {
    visit(field(chunk, PARENT));
    let (start, end) = (field(chunk, FRAMES), chunk + header(chunk).footprint() as usize);
    frames::for_each_root(start, end, start.wrapping_sub(load(field(chunk, ORIGIN))), visit);
}

/// Copies the frames into chunks, and gives the youngest.
unsafe fn freeze(roots: &mut [Value]) -> Value {
    let mut link = REGISTERS.get().link;
    let size = depth();
    let most_chunks = size / STATE.get().chunk_size + 1;
    let youngest = heap::reserve_for_frames(size + most_chunks * CHUNK_OVERHEAD, roots);

    let stack = STATE.get();
    stack.lift_watermark();
    let mut chunk = youngest;
    loop {
        let (origin, mut count) = (link, 0);
        while link != stack.floor && link - origin < stack.chunk_size {
            (link, count) = (load(link), count + 1);
        }
        stack.frozen_count += usize::from(count);
        let size = link - origin;
        store(chunk, Header::new(Kind::Frames, count, (FRAMES * WORD + size) as u64).0 as usize);
        store(field(chunk, ORIGIN), origin);
        ptr::copy_nonoverlapping(origin as *const u8, field(chunk, FRAMES) as *mut u8, size);
        if link == stack.floor {
            store(field(chunk, PARENT), stack.frozen);
            return youngest;
        }
        let next = field(chunk, FRAMES) + size;
        store(field(mem::replace(&mut chunk, next), PARENT), next);
    }
}

impl Stack {
    /// Gives the youngest link of the chunk.
    unsafe fn thaw(&mut self, chunk: Value) -> Address {
        let origin = load(field(chunk, ORIGIN));
        let size = header(chunk).size() as usize - FRAMES * WORD;
        ptr::copy_nonoverlapping(field(chunk, FRAMES) as *const u8, origin as *mut u8, size);
        self.frozen = load(field(chunk, PARENT));
        self.frozen_count -= usize::from(header(chunk).tag());
        self.floor = origin + size;
        self.watermark = self.floor;
        // Debuggers and profilers stop at a null frame pointer.
        store(self.floor, 0);
        store(return_slot(self.floor), arch::return_barrier());
        origin
    }

    unsafe fn for_each_root_until(&mut self, end: Address, visit: &mut impl FnMut(Address)) {
        self.lift_watermark();
        visit(&raw mut self.frozen as Address);
        visit(&raw mut self.current as Address);
        frames::for_each_root(REGISTERS.get().link, end, 0, visit);
        self.place_watermark();
    }

    unsafe fn lift_watermark(&mut self) {
        if self.watermark != self.floor {
            store(return_slot(self.watermark), self.displaced_return);
            self.watermark = self.floor;
        }
    }

    unsafe fn place_watermark(&mut self) {
        let mut link = REGISTERS.get().link;
        for _ in 0..self.watermark_stride {
            link = load(link);
            if link == self.floor {
                return;
            }
        }
        self.watermark = link;
        self.displaced_return = load(return_slot(link));
        store(return_slot(link), arch::return_barrier());
    }
}
