/* A Cortex-M0+'s everyday instructions, at rp2040py's cycle counts. quick_core.py says why.
 *
 * `run` stops before any instruction that it does not know, or that touches a peripheral, and changes nothing for it.
 * Only the divider and the spin locks are kept here, since MicroPython uses them for every name and allocation.
 */
#include <stdint.h>
#include <string.h>

typedef struct {
    uint32_t *r;
    uint8_t *ram, *flash, *rom;
    uint32_t flags;           /* N, Z, C and V, as in the top of the APSR */
    uint32_t masked;          /* PRIMASK */
    uint32_t interrupt_waits; /* so that unmasking is left to rp2040py */
    uint32_t event;           /* a SEV has run */
    uint32_t divisions;
    uint32_t dividend, divisor, quotient, remainder, divider_status, locks;
} Core;

enum { SP = 13, LR = 14, PC = 15 };
enum { ROM_BYTES = 0x4000, FLASH = 0x10000000, FLASH_BYTES = 0x1000000, RAM = 0x20000000, RAM_BYTES = 264 * 1024 };
#define SIO 0xD0000000u

static inline uint8_t *writable(Core *core, uint32_t at, uint32_t bytes) {
    return at - RAM <= RAM_BYTES - bytes ? core->ram + (at - RAM) : 0;
}

static inline uint8_t *readable(Core *core, uint32_t at, uint32_t bytes) {
    if (at - RAM <= RAM_BYTES - bytes) return core->ram + (at - RAM);
    if (at - FLASH <= FLASH_BYTES - bytes) return core->flash + (at - FLASH);
    return at <= ROM_BYTES - bytes ? core->rom + at : 0;
}

static inline uint32_t word(const uint8_t *at) { uint32_t value; memcpy(&value, at, 4); return value; }
static inline uint32_t half(const uint8_t *at) { uint16_t value; memcpy(&value, at, 2); return value; }

static int read_sio(Core *core, uint32_t offset, uint32_t *value) {
    if (offset - 0x100 < 0x80) {
        uint32_t lock = 1u << (offset - 0x100) / 4;
        *value = lock & ~core->locks;
        core->locks |= lock;
        return 1;
    }
    switch (offset) {
    case 0x00: *value = 0; return 1; /* which core this is */
    case 0x5C: *value = core->locks; return 1;
    case 0x60: case 0x68: *value = core->dividend; return 1;
    case 0x64: case 0x6C: *value = core->divisor; return 1;
    case 0x70: *value = core->quotient; core->divider_status &= ~2u; return 1;
    case 0x74: *value = core->remainder; return 1;
    case 0x78: *value = core->divider_status; return 1;
    }
    return 0;
}

static int write_sio(Core *core, uint32_t offset, uint32_t value) {
    if (offset - 0x100 < 0x80) {
        core->locks &= ~(1u << (offset - 0x100) / 4);
        return 1;
    }
    if (offset - 0x60 > 0x14) return 0;
    core->divider_status = 3;
    if (offset >= 0x70) {
        *(offset & 4 ? &core->remainder : &core->quotient) = value;
        return 1;
    }
    *(offset & 4 ? &core->divisor : &core->dividend) = value;
    int64_t above = core->dividend, below = core->divisor;
    if (offset & 8) above = (int32_t)above, below = (int32_t)below;
    core->quotient = below ? above / below : above ? -1 : 1;
    core->remainder = below ? above % below : above;
    core->divisions++;
    return 1;
}

#define SIGNS(value) (result = (value), n = result >> 31, z = !result, result)
#define ADD(left, right, carry) \
    (a = (left), b = (right), sum = (uint64_t)a + b + (carry), c = sum >> 32, \
     v = ((a ^ (uint32_t)sum) & (b ^ (uint32_t)sum)) >> 31, SIGNS((uint32_t)sum))
#define SUBTRACT(left, right) ADD(left, ~(uint32_t)(right), 1)
#define LOW(shift) r[op >> (shift) & 7]

/* Returns twice the cycles taken, plus one if the next instruction is rp2040py's. */
int run(Core *core, int budget) {
    uint32_t *restrict r = core->r;
    uint32_t pc = r[PC] & ~1u;
    uint32_t n = core->flags >> 31, z = core->flags >> 30 & 1, c = core->flags >> 29 & 1, v = core->flags >> 28 & 1;
    uint32_t a, b, result, at;
    uint64_t sum;
    uint8_t *memory;
    int cycles = 0, stuck = 1;

    do {
        const uint8_t *code = readable(core, pc, 4);
        if (!code) goto leave;
        uint32_t op = half(code), five = op >> 6 & 31, byte = op & 255, next = pc + 2;
        switch (op >> 11) {
        case 0: /* LSLS */
            a = LOW(3);
            if (five) c = a >> (32 - five) & 1;
            LOW(0) = SIGNS(a << five);
            break;
        case 1: /* LSRS */
            a = LOW(3) >> ((five - 1) & 31), c = a & 1, LOW(0) = SIGNS(a >> 1);
            break;
        case 2: /* ASRS */
            a = (int32_t)LOW(3) >> ((five - 1) & 31), c = a & 1, LOW(0) = SIGNS((int32_t)a >> 1);
            break;
        case 3: /* ADDS and SUBS, of a register or a small number */
            at = op & 0x400 ? five & 7 : LOW(6);
            at = op & 0x200 ? SUBTRACT(LOW(3), at) : ADD(LOW(3), at, 0);
            LOW(0) = at;
            break;
        case 4: LOW(8) = SIGNS(byte); break;
        case 5: (void)SUBTRACT(LOW(8), byte); break;
        case 6: LOW(8) = ADD(LOW(8), byte, 0); break;
        case 7: LOW(8) = SUBTRACT(LOW(8), byte); break;
        case 8: {
            if (op & 0x400) { /* ADD, CMP, MOV, BX and BLX, with any register */
                uint32_t to = (op >> 4 & 8) | (op & 7), from = op >> 3 & 15, kind = op >> 8 & 3;
                if (from == PC || (kind == 1 && to == PC)) goto leave;
                at = r[from];
                if (kind == 1) {
                    (void)SUBTRACT(r[to], at);
                } else if (kind == 3) {
                    if (at >> 28 == 15 || op & 7 || op == 0x47F0) goto leave; /* the end of an interrupt, or BLX LR */
                    if (op & 0x80) r[LR] = next | 1;
                    next = at & ~1u, cycles++;
                } else {
                    if (kind == 0) at += to == PC ? pc + 4 : r[to];
                    if (to == PC) next = at & ~1u, cycles++;
                    else r[to] = to == SP ? at & ~3u : at;
                }
                break;
            }
            uint32_t left = LOW(0), right = LOW(3), by = right & 255;
            switch (five & 15) {
            case 0: LOW(0) = SIGNS(left & right); break;
            case 1: LOW(0) = SIGNS(left ^ right); break;
            case 2:
                if (by > 31) goto leave;
                if (by) c = left >> (32 - by) & 1;
                LOW(0) = SIGNS(left << by);
                break;
            case 3: case 4:
                if (by > 31) goto leave;
                if (by) c = left >> (by - 1) & 1;
                LOW(0) = SIGNS(five & 1 ? left >> by : (uint32_t)((int32_t)left >> by));
                break;
            case 5: LOW(0) = ADD(left, right, c); break;
            case 6: LOW(0) = ADD(left, ~right, c); break;
            case 7: by &= 31, LOW(0) = SIGNS(left >> by | left << (-by & 31)), c = n; break;
            case 8: (void)SIGNS(left & right); break;
            case 9: LOW(0) = SUBTRACT(0, right); break;
            case 10: (void)SUBTRACT(left, right); break;
            case 11: (void)ADD(left, right, 0); break;
            case 12: LOW(0) = SIGNS(left | right); break;
            case 13: LOW(0) = SIGNS(left * right); break;
            case 14: LOW(0) = SIGNS(left & ~right); break;
            case 15: LOW(0) = SIGNS(~right); break;
            }
            break;
        }
        case 9: at = ((pc + 4) & ~3u) + 4 * byte, a = op >> 8 & 7; goto load_word;
        case 10: case 11: /* Loads and stores at the sum of two registers */
            at = LOW(3) + LOW(6), a = op & 7;
            switch (op >> 9 & 7) {
            case 0: goto store_word;
            case 1: goto store_half;
            case 2: goto store_byte;
            case 3:
                if (!(memory = readable(core, at, 1))) goto leave;
                r[a] = (int8_t)*memory, cycles++;
                break;
            case 4: goto load_word;
            case 5: goto load_half;
            case 6: goto load_byte;
            case 7:
                if (!(memory = readable(core, at, 2))) goto leave;
                r[a] = (int16_t)half(memory), cycles++;
                break;
            }
            break;
        case 18: at = r[SP] + 4 * byte, a = op >> 8 & 7; goto store_word;
        case 12: at = LOW(3) + 4 * five, a = op & 7;
        store_word:
            if ((memory = writable(core, at, 4))) memcpy(memory, r + a, 4), cycles++;
            else if (!write_sio(core, at - SIO, r[a])) goto leave;
            break;
        case 19: at = r[SP] + 4 * byte, a = op >> 8 & 7; goto load_word;
        case 13: at = LOW(3) + 4 * five, a = op & 7;
        load_word:
            if ((memory = readable(core, at, 4))) r[a] = word(memory), cycles++;
            else if (read_sio(core, at - SIO, &b)) r[a] = b;
            else goto leave;
            break;
        case 14: at = LOW(3) + five, a = op & 7;
        store_byte:
            if (!(memory = writable(core, at, 1))) goto leave;
            *memory = r[a], cycles++;
            break;
        case 15: at = LOW(3) + five, a = op & 7;
        load_byte:
            if (!(memory = readable(core, at, 1))) goto leave;
            r[a] = *memory, cycles++;
            break;
        case 16: at = LOW(3) + 2 * five, a = op & 7;
        store_half:
            if (!(memory = writable(core, at, 2))) goto leave;
            memcpy(memory, r + a, 2), cycles++;
            break;
        case 17: at = LOW(3) + 2 * five, a = op & 7;
        load_half:
            if (!(memory = readable(core, at, 2))) goto leave;
            r[a] = half(memory), cycles++;
            break;
        case 20: LOW(8) = (pc & ~3u) + 4 + 4 * byte; break;
        case 21: LOW(8) = r[SP] + 4 * byte; break;
        case 22: case 23:
            a = LOW(3);
            if ((op & 0xFF00) == 0xB000) {
                r[SP] += op & 0x80 ? -4 * (op & 127) : 4 * (op & 127);
            } else if ((op & 0xFF00) == 0xB200) { /* SXTH, SXTB, UXTH and UXTB */
                LOW(0) = op & 0x80 ? a & (op & 0x40 ? 0xFF : 0xFFFF) : (uint32_t)(op & 0x40 ? (int8_t)a : (int16_t)a);
            } else if ((op & 0xFE00) == 0xB400) { /* PUSH */
                b = 4 * __builtin_popcount(op & 0x1FF);
                if (!(memory = writable(core, r[SP] - b, b))) goto leave;
                for (a = byte; a; a &= a - 1) memcpy(memory, r + __builtin_ctz(a), 4), memory += 4, cycles++;
                if (op & 0x100) memcpy(memory, r + LR, 4);
                r[SP] -= b;
            } else if ((op & 0xFE00) == 0xBC00) { /* POP */
                b = 4 * __builtin_popcount(op & 0x1FF);
                if (!(memory = writable(core, r[SP], b))) goto leave;
                if (op & 0x100) {
                    next = word(memory + b - 4) & ~1u;
                    if (next >> 28 == 15) goto leave; /* the end of an interrupt */
                    cycles += 2;
                }
                for (a = byte; a; a &= a - 1) r[__builtin_ctz(a)] = word(memory), memory += 4, cycles++;
                r[SP] += b;
            } else if ((op & 0xFFC0) == 0xBA00) {
                LOW(0) = __builtin_bswap32(a);
            } else if (op == 0xB672 || (op == 0xB662 && !core->interrupt_waits)) { /* CPSID and CPSIE */
                core->masked = op >> 4 & 1;
            } else if (op == 0xBF40) {
                core->event = 1;
            } else if (op != 0xBF00) {
                goto leave;
            }
            break;
        case 24: case 25: /* STMIA and LDMIA */
            at = LOW(8), b = 4 * __builtin_popcount(byte);
            if (!(memory = op & 0x800 ? readable(core, at, b) : writable(core, at, b))) goto leave;
            for (a = byte; a; a &= a - 1, memory += 4, cycles++) {
                if (op & 0x800) r[__builtin_ctz(a)] = word(memory);
                else memcpy(memory, r + __builtin_ctz(a), 4);
            }
            if (!(byte >> (op >> 8 & 7) & 1)) LOW(8) = at + b;
            break;
        case 26: case 27: /* B, on a condition; the lowest bit of that turns it round */
            switch (op >> 9 & 7) {
            case 0: a = z; break;
            case 1: a = c; break;
            case 2: a = n; break;
            case 3: a = v; break;
            case 4: a = c && !z; break;
            case 5: a = n == v; break;
            case 6: a = n == v && !z; break;
            default: goto leave;
            }
            if (a != (op >> 8 & 1)) next = pc + 4 + 2 * (int8_t)byte, cycles++;
            break;
        case 28: next = pc + 4 + ((int32_t)(op << 21) >> 20), cycles++; break;
        case 30:
            b = half(code + 2), next = pc + 4;
            if ((b & 0xD000) == 0xD000) { /* BL */
                a = op >> 10 & 1;
                r[LR] = next | 1;
                next += -a << 24 | (~(b >> 13 ^ a) & 1) << 23 | (~(b >> 11 ^ a) & 1) << 22;
                next += (op & 0x3FF) << 12 | (b & 0x7FF) << 1;
            } else if (op == 0xF3EF && (b & 0xF8FF) == 0x8010) { /* MRS and MSR, of PRIMASK */
                r[b >> 8 & 7] = core->masked;
            } else if ((op & 0xFFF0) == 0xF380 && b == 0x8810 && !core->interrupt_waits) {
                core->masked = r[op & 15] & 1;
            } else if (op != 0xF3BF || (b & 0xFFF0) != 0x8F50) { /* DMB */
                goto leave;
            }
            cycles += 2;
            break;
        default: goto leave;
        }
        pc = next;
    } while (++cycles < budget);
    stuck = 0;
leave:
    r[PC] = pc;
    core->flags = n << 31 | z << 30 | c << 29 | v << 28;
    return 2 * cycles + stuck;
}
