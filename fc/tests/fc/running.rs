//! What the interpreter does at its edges. The compiler's test programs cover the rest.

use Primitive::*;

use crate::build::*;

const SMALL: Limits = Limits { steps: 50_000_000, heap_bytes: 4 << 20, stack_bytes: 1 << 20 };

fn sequence<const N: usize>(items: [E; N]) -> E {
    leak(Term::Sequence(all(items), NOTHING))
}

/// `f n = if n == 0 then 0 else around (f (n - 1))`, called with `depth`.
fn recursion(depth: i64, around: fn(E) -> E) -> E {
    let ty = arrow(INT, Impure, INT);
    let again = call(read(0), primitive(IntSubtract, &[], [read(1), int(1)]));
    let body = branch(primitive(IntEqual, &[], [read(1), int(0)]), int(0), around(again), INT);
    scope([binding(0, Timing::Early, ty, lambda(1, ty, body))], call(read(0), int(depth)))
}

#[test]
fn only_calls_that_return_take_stack() {
    let increment = |again| primitive(IntAdd, &[], [again, int(1)]);
    assert_eq!(run(recursion(200_000, |again| again), SMALL), (Some(0), "".into()));
    assert_eq!(run(recursion(200_000, increment), SMALL), (Some(2), "error: stack overflow\n".into()));
    let status = primitive(Exit, &[UNIT], [recursion(200_003, increment)]);
    assert_eq!(run(status, Limits::default()).0, Some((200_003 % 256) as u8));
}

#[test]
fn cycles_are_collected_and_live_data_is_limited() {
    assert_eq!(run(repeat(2, 1, 200_000, discard(recursion(1, |again| again))), SMALL).0, Some(0));
    let items = list(INT);
    let longer = construct(list_constructor(1, INT), [int(1), primitive(RefGet, &[items], [read(0)])]);
    let grow = leak(Term::While(TRUE, primitive(RefSet, &[items], [read(0), longer])));
    let cell = primitive(RefMake, &[items], [construct(list_constructor(0, INT), [])]);
    let out_of_memory = (Some(2), "error: out of memory\n".to_string());
    assert_eq!(run(with_lists(define(0, applied(REF, items), cell, grow)), SMALL), out_of_memory);
    assert_eq!(run(primitive(ArrayMake, &[INT], [int(1 << 61), int(0)]), SMALL), out_of_memory);
}

#[test]
fn steps_run_out() {
    let endless = sequence([say("started"), &Term::While(TRUE, NOTHING)]);
    assert_eq!(run(endless, Limits { steps: 1000, ..SMALL }), (None, "started".into()));
}

#[test]
fn a_loop_may_end_at_the_greatest_integer() {
    let greatest = i64::MAX >> 1;
    assert_eq!(
        run(sequence([repeat(0, greatest - 1, greatest, say("x")), repeat(1, 1, 0, say("y"))]), SMALL).1,
        "xx"
    );
}

#[test]
fn an_early_read_through_aliases_blames_the_outermost_read() {
    let items = [
        binding(0, Timing::InOrder, UNIT, attempt(sequence([say("before "), read(1)]), 4, say("caught"))),
        binding(1, Timing::Alias, UNIT, read(2)),
        binding(2, Timing::Alias, UNIT, read(3)),
        binding(3, Timing::InOrder, UNIT, NOTHING),
    ];
    let message = format!(
        "before error: {}\n",
        early_read_message("x", Lines.locate(Site(101)), Lines.locate(Site(3)))
    );
    assert_eq!(run(scope(items, NOTHING), SMALL), (Some(2), message));
}

#[test]
fn an_uncaught_exception_is_described() {
    let divide = primitive(IntDivide, &[], [int(1), int(0)]);
    assert_eq!(run(divide, SMALL), (Some(2), "error: uncaught exception DivisionByZero\n".into()));
    let describe = lambda(0, arrow(&Type::Tuple(&[STRING]), Pure, STRING), leak(Term::Project(read(0), 0)));
    let exception =
        leak(Term::Exception(leak(Term::NewTag { arguments: &[STRING], describe }), all([string("E")])));
    assert_eq!(run(primitive(Raise, &[UNIT], [exception]), SMALL).1, "error: uncaught exception E\n");
}

#[test]
fn stacks_take_turns() {
    let stack = &Type::Builtin(Builtin::Stack);
    let switch = |target| primitive(StackSwitch, &[], [read(target)]);
    let other = sequence([say("b"), switch(0), say("d"), primitive(StackLeave, &[UNIT], [read(0)])]);
    let made = primitive(StackMake, &[], [lambda(2, arrow(UNIT, Impure, UNIT), other)]);
    let main = sequence([say("a"), switch(1), say("c"), switch(1), say("e")]);
    let both = define(0, stack, primitive(StackCurrent, &[], [NOTHING]), define(1, stack, made, main));
    assert_eq!(run(both, SMALL), (Some(0), "abcde".into()));
}
