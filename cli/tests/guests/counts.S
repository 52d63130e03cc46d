/* Code whose events can be counted by hand. A macro chooses the part; exiting takes 3 instructions. */
        .intel_syntax noprefix
        .globl _start
        .text
_start:
#if defined LOOP
        lea rsi, [rip + buffer]
        mov ecx, 1000
1:      mov rax, [rsi]
        add [rsi + 8], rax
        call 2f
        dec ecx
        jnz 1b
        jmp 3f
2:      ret
3:
#elif defined REPEAT
        lea rsi, [rip + buffer]
        lea rdi, [rsi + 2048]
        mov ecx, REPEAT
        rep movsb
#elif defined COMPARE
        lea rsi, [rip + buffer]
        lea rdi, [rsi + 2048]
        mov byte ptr [rdi + 49], 1
        mov ecx, COMPARE
        repe cmpsb
#elif defined FOREVER
1:      .fill 50, 1, 0x90
        jmp 1b
#elif defined PHASES
        mov edx, 700
1:      lea rdi, [rip + buffer]
        mov ecx, 5
        rep stosb
        dec edx
        jnz 1b
#elif defined SSE
        movups xmm0, [rip + buffer + 56]
        paddd xmm0, [rip + buffer]
        movaps [rip + buffer + 128], xmm0
#elif defined AVX
        vmovdqu ymm0, [rip + buffer + 48]
        vpaddd ymm0, ymm0, [rip + buffer]
        vmovdqa [rip + buffer + 128], ymm0
#elif defined NEIGHBOURS
        mov rax, [rip + buffer]
        mov rdx, [rip + buffer + 8]
#elif defined CROSSING
        mov ecx, 10
        jmp 1f
        .balign 4096
        .skip 4096 - 5
1:      dec ecx
        mov rax, [rip + buffer] /* Three of its seven bytes are on the first page. */
        jnz 1b
#endif
        mov eax, 60
        xor edi, edi
        syscall

        .bss
        .balign 64
buffer: .skip 4096
        .section .note.GNU-stack, "", @progbits
