// The routines that Rust cannot express. entries.rs supplies the names in braces.
// Compiled code keeps nothing in x16 and x17 across a call.

.set ALLOCATION, 0
.set LINK, 8
.set REMEMBERED_TOP, 16
.set REMEMBERED_END, 24

.macro routine name
    .p2align 4
    .globl \name
    .type \name, %function
\name:
.endm

.macro address_registers
    adrp x16, {registers}
    add x16, x16, :lo12:{registers}
.endm

// Pushes a link, and lets Rust allocate and walk the stack.
.macro enter_runtime
    stp x29, x30, [sp, #-16]!
    mov x29, sp
    address_registers
    stp x21, x29, [x16, ALLOCATION]
.endm

.macro leave_runtime
    address_registers
    ldr x21, [x16, ALLOCATION]
    ldp x29, x30, [sp], #16
.endm

// Stores or loads pairs of registers, from an offset up.
.macro pairs operation, offset, first, second, rest:vararg
    \operation \first, \second, [sp, \offset]
    .ifnb \rest
        pairs \operation, (\offset+16), \rest
    .endif
.endm

.macro caller_saved operation
    pairs \operation, 0, x0, x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11, x12, x13, x14, x15, x18, x30
    pairs \operation, 144, d0, d1, d2, d3, d4, d5, d6, d7
    pairs \operation, 208, d16, d17, d18, d19, d20, d21, d22, d23, d24, d25, d26, d27, d28, d29, d30, d31
.endm

.macro callee_saved operation
    pairs \operation, 0, x19, x20, x22, x23, x24, x25, x26, x27, x28, xzr
    pairs \operation, 80, d8, d9, d10, d11, d12, d13, d14, d15
.endm

// Calls Rust, keeping the registers that it may change. Compiled code has no vectors.
.macro call_preserving function
    sub sp, sp, #336
    caller_saved stp
    bl \function
    caller_saved ldp
    add sp, sp, #336
.endm

.macro to_side_stack
    adrp x17, {side_stack} + {side_stack_size}
    add x17, x17, :lo12:{side_stack} + {side_stack_size}
    mov sp, x17
.endm

// Branches if x17 is a young block.
.macro if_young label
    eor x17, x17, #{young_start}
    tst x17, #{young_mask}
    b.eq \label
.endm

.macro plain name, function
routine \name
    b \function
.endm

.macro collecting name, function
routine \name
    enter_runtime
    bl \function
    leave_runtime
    ret
.endm

.macro aside name, function
routine \name
    enter_runtime
    to_side_stack
    bl \function
    mov sp, x29
    leave_runtime
    ret
.endm

routine _start
    mov x29, xzr
    mov x0, sp
    to_side_stack
    bl {initialise}
// Acts on the Resumption in x0 and x1.
.Lresume:
    cbnz x1, .Lstart_stack
    mov sp, x0
    leave_runtime
    ret
.Lstart_stack:
    address_registers
    ldr x21, [x16, ALLOCATION]
    mov x17, #({stack_top} & 0xffff0000)
    movk x17, #({stack_top} >> 32), lsl #32
    mov sp, x17
    mov x29, xzr
    adr x30, r1ml_return_barrier
    // Compiled functions take their arguments from x2.
    mov x2, x1
    br x0

// The system call rt_sigreturn.
routine r1ml_signal_return
    mov x8, #139
    svc #0

routine r1ml_collect
    enter_runtime
    call_preserving {collect}
    leave_runtime
    ret

// A field needs no entry if it is young itself, or holds a young value and so has one.
routine r1ml_remember
    mov x17, x0
    if_young .Lremembered
    ldr x17, [x0]
    if_young .Lremembered
    address_registers
    ldp x17, x16, [x16, REMEMBERED_TOP]
    cmp x17, x16
    b.eq .Lremembered_set_full
    str x0, [x17], #8
    address_registers
    str x17, [x16, REMEMBERED_TOP]
.Lremembered:
    ret
.Lremembered_set_full:
    call_preserving {remember}
    ret

// Entered by a return. It leaves by a jump, which keeps the processor's return predictions in step.
routine r1ml_return_barrier
    enter_runtime
    to_side_stack
    call_preserving {cross_barrier}
    mov sp, x29
    ldp x29, x30, [sp], #16
    br x30

// The callee-saved registers make a frame of their own, which is frozen with the rest.
routine r1ml_StackSwitch
    stp x29, x30, [sp, #-16]!
    mov x29, sp
    sub sp, sp, #144
    callee_saved stp
    bl .Lsuspend
    callee_saved ldp
    mov sp, x29
    ldp x29, x30, [sp], #16
    ret
.Lsuspend:
    enter_runtime
    to_side_stack
    bl {switch}
    b .Lresume

routine r1ml_uncaught
    enter_runtime
    to_side_stack
    bl {uncaught}
    b .Lresume

routine r1ml_StackLeave
    enter_runtime
    to_side_stack
    bl {leave}
    b .Lresume
