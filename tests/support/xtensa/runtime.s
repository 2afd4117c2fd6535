# A Linux program for qemu-xtensa that stands in for MicroPython around viper code. memory.py lays out its objects.
#
# Its input is a series of pieces: an address, a length, and the bytes to put there. A piece for CALL holds a
# function, the number of its arguments, and their address. The result replaces the function, and the piece is
# written out. CALL, and the exit status NO_HELPER, are defined on the assembler's command line.

    .equ READ, 12
    .equ WRITE, 13
    .equ EXIT, 118

# Debian's assembler is for the ESP8266, which has neither register windows nor division.
    .macro function name
    .align 4
\name:
    .byte 0x36, 0x61, 0x00  # entry a1, 48
    .endm
    .macro return
    .byte 0x90, 0x00, 0x00  # retw
    .endm
    .macro call4_through register
    .byte 0xd0, \register, 0x00
    .endm
    .macro call8_through register
    .byte 0xe0, \register, 0x00
    .endm
    .macro quotient to, of, by
    .byte \by << 4, \to << 4 | \of, 0xd2  # quos
    .endm
    .macro remainder to, of, by
    .byte \by << 4, \to << 4 | \of, 0xf2  # rems
    .endm

# The word that an object stands for: a small number is odd, and anything else holds its word first.
    .macro unwrap register
    bbsi \register, 0, 1f
    l32i \register, \register, 0
    j 2f
1:  srai \register, \register, 1
2:
    .endm

    .text
    .literal_position
    .global _start
    .align 4
_start:
    movi a4, main
    call4_through 4

    function main
next_piece:
    movi a8, transfer
    movi a10, READ
    movi a11, piece
    movi a12, 8
    call8_through 8
    movi a4, piece
    l32i a2, a4, 0
    l32i a3, a4, 4
    movi a8, transfer
    movi a10, READ
    mov a11, a2
    mov a12, a3
    call8_through 8
    movi a4, CALL
    bne a2, a4, next_piece
    movi a4, next_box
    movi a5, boxes
    s32i a5, a4, 0
    movi a8, call_function
    l32i a10, a2, 0
    l32i a11, a2, 4
    l32i a12, a2, 8
    call8_through 8
    unwrap a10
    s32i a10, a2, 0
    movi a8, transfer
    movi a10, WRITE
    mov a11, a2
    mov a12, a3
    call8_through 8
    j next_piece

    function transfer  # (READ or WRITE, address, length); exits at the end of the input
    mov a7, a2
    addi a6, a7, -READ  # standard input or output
1:  mov a2, a7
    syscall
    blti a2, 1, 2f
    add a3, a3, a2
    sub a4, a4, a2
    bnez a4, 1b
    return
2:  mov a6, a2
    movi a2, EXIT
    syscall

    function from_object  # also serves to tell whether one is true
    unwrap a2
    return

    function to_object  # (word, viper's type)
    beqz a3, 1f
    movi a4, next_box
    l32i a5, a4, 0
    s32i a2, a5, 0
    mov a2, a5
    addi a5, a5, 4
    s32i a5, a4, 0
1:  return

    function swap_globals  # returns the old ones, or 0 if they are the same
    movi a3, globals
    l32i a4, a3, 0
    s32i a2, a3, 0
    bne a2, a4, 1f
    movi a4, 0
1:  mov a2, a4
    return

    function load_global
    mov a3, a2
    movi a2, globals
    l32i a2, a2, 0
    j find_name

    function load_attribute  # (object, name)
find_name:
    l32i a4, a2, 4
    addi a2, a2, 8
    beqz a4, 1f
    bne a4, a3, find_name
    l32i a2, a2, 0
    return
1:  ill

    function load_item  # (tuple, index)
    unwrap a3
    l32i a4, a2, 0
    bgeu a3, a4, 1f
    addx4 a2, a3, a2
    l32i a2, a2, 4
    return
1:  ill

    function call_function  # (function, number of arguments, their address)
    l32i a8, a2, 12
    mov a10, a2
    mov a11, a3
    movi a12, 0
    mov a13, a4
    call8_through 8
    mov a2, a10
    return

    function floor_divide
    remainder 4, 2, 3
    quotient 2, 2, 3
    beqz a4, 1f
    xor a4, a4, a3
    bgez a4, 1f
    addi a2, a2, -1
1:  return

    function modulo
    remainder 2, 2, 3
    beqz a2, 1f
    xor a4, a2, a3
    bgez a4, 1f
    add a2, a2, a3
1:  return

    function no_exception
    movi a2, 0
    return

    function no_helper
    movi a6, NO_HELPER
    movi a2, EXIT
    syscall

    .macro helper number, name
    .rept \number - (. - helpers) / 4
    .word no_helper
    .endr
    .word \name
    .endm

# MicroPython's mp_fun_table, numbered as in py/nativeglue.h. It opens with None, False and True.
    .data
helpers:
    .word 1, 1, 3
    helper 3, from_object
    helper 4, to_object
    helper 5, swap_globals
    helper 7, load_global
    helper 9, load_attribute
    helper 15, load_item
    helper 16, from_object
    helper 27, call_function
    helper 32, no_exception  # nlr_push
    helper 33, no_exception  # nlr_pop
    helper 46, floor_divide
    helper 47, modulo
    helper 49, no_exception  # setjmp
globals:
    .word helpers  # Any that are not a kernel's.
next_box:
    .word 0
piece:
    .word 0, 0

    .section .room, "awx", @nobits
boxes:
    .space 0x300000  # The pieces go in the last two of these three megabytes.
