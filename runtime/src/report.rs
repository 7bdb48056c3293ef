//! The places in a crash report.
//!
//! An exception leaves a function by returning, so the frames that it has left still lie below the stack
//! pointer, up from the one that `Raised` names. Compiled code makes no call while it may yet need them, but of
//! `catch` and `uncaught`. Those run on the side stack, as does the return barrier.

use core::{iter, ptr, slice, str};

use r1ml_layout::abi::{CallSite, Place, Raised, Trail, origin};
use r1ml_layout::{Header, Kind};
use r1ml_trace::{Step, Trace};

use crate::arch::REGISTERS;
use crate::frames::return_slot;
use crate::output::StandardError;
use crate::stack::{self, Resumption};
use crate::start::descriptor;
use crate::value::{Address, Value, WORD, field, header, is_block, load, store, to_count, to_integer};
use crate::{Global, heap};

/// An exception that has been caught ends in one more field: bytes with this tag, which are the start of a `Trace`.
const TRACE_TAG: u16 = 1;

/// The start of the report, and whether it has all of the current stack that it should.
static BLAMED: Global<Option<(Trace, bool)>> = Global::new(None);
/// That of the exception at hand. Most are short, so it is never copied whole.
static TRACE: Global<Trace> = Global::new(Trace::EMPTY);

pub unsafe extern "C" fn catch(exception: Value, origin: Value, outer: Value, is_own: Value) -> Value {
    let trace = trace_of(exception, origin as u64, to_count(outer));
    if to_count(is_own) != 0 {
        trace.push(Step::RaisedAgain);
    }
    let mut roots = [exception, 0];
    roots[1] =
        heap::allocate(Header::new(Kind::Bytes, TRACE_TAG, trace.size_in_use() as u64), &mut roots[..1]);
    ptr::copy_nonoverlapping(ptr::from_ref(trace).cast(), field(roots[1], 0) as *mut u8, trace.size_in_use());

    let count = header(roots[0]).size() as usize / WORD - usize::from(attached(roots[0]).is_some());
    let copy = heap::allocate(header(roots[0]).with_size(((count + 1) * WORD) as u64), &mut roots);
    ptr::copy_nonoverlapping(field(roots[0], 0) as *const Value, field(copy, 0) as *mut Value, count);
    store(field(copy, count), roots[1]);
    copy
}

pub unsafe extern "C" fn uncaught(exception: Value, origin: Value) -> Resumption {
    let trace = trace_of(exception, origin as u64, 0);
    // The origin speaks for the first frame.
    stack::for_each_return(load(REGISTERS.get().link), follower(trace));
    BLAMED.get().get_or_insert((*trace, true));
    stack::restart(descriptor().uncaught as Address, exception)
}

pub unsafe extern "C" fn blame(stack: Value) {
    let (trace, has_current) = BLAMED.get().get_or_insert((Trace::EMPTY, false));
    if stack::is_current(stack) {
        *has_current = true;
        stack::for_each_return(REGISTERS.get().link, follower(trace));
    } else {
        stack::for_each_suspended_return(stack, follower(trace));
    }
}

/// Writes the places to standard error. `walk` visits the return addresses of the current stack.
pub unsafe fn write(walk: impl FnOnce(&mut dyn FnMut(Address))) {
    let (mut trace, has_current) = BLAMED.get().unwrap_or((Trace::EMPTY, false));
    if !has_current {
        if BLAMED.get().is_some() {
            trace.push(Step::OtherFiber);
        }
        walk(&mut follower(&mut trace));
    }
    let program = descriptor();
    let name = |[start, length]: [u32; 2]| {
        str::from_utf8_unchecked(slice::from_raw_parts(
            (program.names as *const u8).add(start as usize),
            length as usize,
        ))
    };
    // There is nowhere to report a failure.
    _ = trace.write(&mut StandardError, &|index| {
        let Place { function, file, line, column } = *(program.places as *const Place).add(index as usize);
        r1ml_trace::Place { function: name(function), file: name(file), line, column }
    });
}

/// All that an exception has passed, up to the calling function, but for so many of the origin's outer places.
unsafe fn trace_of(exception: Value, origin: u64, outer: usize) -> &'static mut Trace {
    let raised = &*(descriptor().raised as *const Raised);
    let (earlier, size) = match attached(exception) {
        Some(block) => (field(block, 0) as *const u8, header(block).size() as usize),
        None => (ptr::from_ref(&Trace::EMPTY).cast(), Trace::EMPTY.size_in_use()),
    };
    let trace = TRACE.get();
    ptr::copy_nonoverlapping(earlier, ptr::from_mut(trace).cast(), size);
    let is_in_callee = origin & origin::IN_CALLEE != 0;
    if (if is_in_callee { raised.origin } else { origin }) & origin::BAD_INDEX != 0 {
        let record = descriptor().bad_index as Address;
        let (index, whole) = (load(record), header(record + WORD));
        let length = if whole.is(Kind::Bytes) { whole.size() } else { whole.size() / WORD as u64 };
        trace.bad_index = Some((to_integer(index) as i64, length as i64));
    }
    if is_in_callee {
        extend(trace, (raised.origin >> origin::TRAIL_SHIFT) as u32, 0);
        // The call of this routine has taken the place of the last link, but the origin knows that call.
        let mut follow = follower(trace);
        stack::links(raised.link as Address, REGISTERS.get().link)
            .for_each(|link| follow(load(return_slot(link))));
    }
    extend(trace, (origin >> origin::TRAIL_SHIFT) as u32, outer);
    trace
}

unsafe fn attached(exception: Value) -> Option<Value> {
    let last = load(exception + header(exception).size() as usize);
    (is_block(last) && header(last).is(Kind::Bytes) && header(last).tag() == TRACE_TAG).then_some(last)
}

/// Adds the places of each return address that it is given.
unsafe fn follower(trace: &mut Trace) -> impl FnMut(Address) {
    let program = descriptor();
    let count = (program.trails - program.call_sites) as usize / size_of::<CallSite>();
    let sites = slice::from_raw_parts(program.call_sites as *const CallSite, count);
    // A deep stack is mostly one call, over and over.
    let (mut last, mut trail) = (0, 0);
    move |address| {
        if address != last {
            let offset = address.wrapping_sub(program.code as usize);
            let found = sites.binary_search_by_key(&offset, |site| site.return_offset as usize);
            (last, trail) = (address, found.map_or(0, |index| sites[index].trail));
        }
        extend(trace, trail, 0);
    }
}

/// Adds the places of a trail, but for the last few.
unsafe fn extend(trace: &mut Trace, trail: u32, left_out: usize) {
    let at = |index: u32| (index != 0).then(|| *(descriptor().trails as *const Trail).add(index as usize));
    let steps = || iter::successors(at(trail), |step| at(step.rest));
    steps().zip(steps().skip(left_out)).for_each(|(step, _)| trace.push(Step::Place(step.place)));
}
