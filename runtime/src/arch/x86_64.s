// The routines that Rust cannot express. entries.rs supplies the names in braces.

.set ALLOCATION, 0
.set LINK, 8
.set REMEMBERED_TOP, 16
.set REMEMBERED_END, 24

.macro routine name
    .p2align 4
    .globl \name
    .type \name, @function
\name:
.endm

// Pushes a link, and lets Rust allocate and walk the stack.
.macro enter_runtime
    push rbp
    mov rbp, rsp
    mov [rip + {registers} + ALLOCATION], r15
    mov [rip + {registers} + LINK], rbp
.endm

// Calls Rust, keeping the registers that it may change. Compiled code has no vectors.
.macro call_preserving function
    .irp register, rax, rcx, rdx, rsi, rdi, r8, r9, r10, r11
        push \register
    .endr
    sub rsp, 136
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
        movsd [rsp + 8 * \n], xmm\n
    .endr
    call \function
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
        movsd xmm\n, [rsp + 8 * \n]
    .endr
    add rsp, 136
    .irp register, r11, r10, r9, r8, rdi, rsi, rdx, rcx, rax
        pop \register
    .endr
.endm

.macro to_side_stack
    lea rsp, [rip + {side_stack} + {side_stack_size}]
.endm

.macro plain name, function
routine \name
    jmp \function
.endm

.macro collecting name, function
routine \name
    enter_runtime
    call \function
    mov r15, [rip + {registers} + ALLOCATION]
    pop rbp
    ret
.endm

.macro aside name, function
routine \name
    enter_runtime
    to_side_stack
    call \function
    mov r15, [rip + {registers} + ALLOCATION]
    leave
    ret
.endm

routine _start
    xor ebp, ebp
    mov rdi, rsp
    to_side_stack
    call {initialise}
// Acts on the Resumption in rax and rdx.
.Lresume:
    mov r15, [rip + {registers} + ALLOCATION]
    test rdx, rdx
    jnz .Lstart_stack
    mov rsp, rax
    pop rbp
    ret
.Lstart_stack:
    movabs rsp, {stack_top}
    xor ebp, ebp
    lea rcx, [rip + r1ml_return_barrier]
    push rcx
    mov rdi, rdx
    jmp rax

// The system call rt_sigreturn.
routine r1ml_signal_return
    mov rax, 15
    syscall

routine r1ml_collect
    enter_runtime
    call_preserving {collect}
    mov r15, [rip + {registers} + ALLOCATION]
    pop rbp
    ret

// A field needs no entry if it is young itself, or holds a young value and so has one.
routine r1ml_remember
    push rax
    lea rax, [rdi - {young_start}]
    test rax, {young_mask}
    jz .Lremembered
    mov rax, [rdi]
    sub rax, {young_start}
    test rax, {young_mask}
    jz .Lremembered
    mov rax, [rip + {registers} + REMEMBERED_TOP]
    cmp rax, [rip + {registers} + REMEMBERED_END]
    je .Lremembered_set_full
    mov [rax], rdi
    add rax, 8
    mov [rip + {registers} + REMEMBERED_TOP], rax
.Lremembered:
    pop rax
    ret
.Lremembered_set_full:
    call_preserving {remember}
    pop rax
    ret

// Entered by a return. It leaves by a jump, which keeps the processor's return predictions in step.
routine r1ml_return_barrier
    push rax
    enter_runtime
    to_side_stack
    call_preserving {cross_barrier}
    leave
    pop r11
    jmp r11

// The callee-saved registers make a frame of their own, which is frozen with the rest.
routine r1ml_StackSwitch
    push rbp
    mov rbp, rsp
    .irp register, rbx, r12, r13, r14
        push \register
    .endr
    call .Lsuspend
    .irp register, r14, r13, r12, rbx, rbp
        pop \register
    .endr
    ret
.Lsuspend:
    enter_runtime
    to_side_stack
    call {switch}
    jmp .Lresume

routine r1ml_uncaught
    enter_runtime
    to_side_stack
    call {uncaught}
    jmp .Lresume

routine r1ml_StackLeave
    enter_runtime
    to_side_stack
    call {leave}
    jmp .Lresume
