// The Cortex-M33 instructions that rp2350js 2.0.1 lacks or gets wrong. Encodings are from the Armv8-M manual and
// section 3.6 of the RP2350 data sheet. `first` and `second` are an instruction's two halves.
"use strict";

const PC = 15;
const NOT_OURS = 0; // Otherwise each function returns the cycles that the instruction took.

/** ADDW and SUBW from the pc count from a multiple of four. */
function addressFromPc(core, at, first, second) {
  const adds = (first & 0xfbff) === 0xf20f;
  if (second & 0x8000 || !(adds || (first & 0xfbff) === 0xf2af)) return NOT_OURS;
  const distance = ((first & 0x400) << 1) | ((second & 0x7000) >> 4) | (second & 0xff);
  core.regs.r[(second >> 8) & 15] = ((at + 4) & ~3) + (adds ? distance : -distance);
  return 1;
}

// SIO's registers, by the coprocessor's number for each. Only pins 0 to 31 exist on a Pico 2.
const SIO_REGISTERS = { 0: 0x10, 1: 0x14, 4: 0x30, 5: 0x34, 8: 0x04, 9: 0x08 };
const PUT = 0, SET = 0x08, CLEAR = 0x10, XOR = 0x18;
const SIO_ALIASES = [PUT, XOR, SET, CLEAR];

function gpioCoprocessor(core, first, second) {
  const { r } = core.regs, { sio } = core.chip;
  const twoRegisters = (first & 0xffe0) === 0xec40;
  const operation = twoRegisters ? (second >> 4) & 15 : (first >> 5) & 7;
  const register = SIO_REGISTERS[second & 15], low = second >> 12, high = first & 15;
  if (register === undefined || operation > 7) return unknown(core, first, second);
  if (first & 0x10) {
    r[low] = sio.readUint32(register, 0);
    if (twoRegisters) r[high] = sio.readUint32(register + 4, 0);
  } else if (operation < 4) {
    sio.writeUint32(register + SIO_ALIASES[operation], r[low], 0);
    if (twoRegisters) sio.writeUint32(register + 4 + SIO_ALIASES[operation], r[high], 0);
  } else if (r[low] < 32) {
    // One pin. A second register holds the level to put, or else says whether to act at all.
    const wanted = !twoRegisters || r[high] & 1;
    if (operation === 4) sio.writeUint32(register + (wanted ? SET : CLEAR), 1 << r[low], 0);
    else if (wanted) sio.writeUint32(register + SIO_ALIASES[operation - 4], 1 << r[low], 0);
  }
  return 1;
}

const halfAway = (x) => Math.sign(x) * Math.round(Math.abs(x));
const halfEven = (x) => (Math.abs(x % 1) === 0.5 ? 2 * halfAway(x / 2) : Math.round(x));
const ROUNDINGS = [halfAway, halfEven, Math.ceil, Math.floor];
const within = (x, least, most) => Math.min(Math.max(x, least), most);

/** Rounding, and the moves. rp2350js moves half of a register pair, and passes whole numbers through floats. */
function floatingPoint(core, at, first, second) {
  const { r, s } = core.regs, { chip } = core;
  const bits = (core.floatBits ??= new Int32Array(s.buffer));
  const pair = second & 0x100, toCore = first & 0x10;
  const d = ((second >> 11) & 30) | ((first >> 6) & 1), m = ((second & 15) << 1) | ((second >> 5) & 1);

  if ((first & 0xff20) === 0xed00) { // VLDR and VSTR
    const base = (first & 15) === PC ? (at + 4) & ~3 : r[first & 15];
    const address = base + (first & 0x80 ? 4 : -4) * (second & 0xff);
    for (let word = 0; word < (pair ? 2 : 1); word++) {
      if (toCore) bits[d + word] = chip.readUint32(address + 4 * word);
      else chip.writeUint32(address + 4 * word, bits[d + word] >>> 0);
    }
    return 2;
  }
  if ((first & 0xffe0) === 0xec40) { // VMOV with two core registers
    if (toCore) [r[second >> 12], r[first & 15]] = [bits[m], bits[m + 1]];
    else [bits[m], bits[m + 1]] = [r[second >> 12], r[first & 15]];
    return 2;
  }
  if ((first & 0xffe0) === 0xee00 && (second & 0x17f) === 0x10) { // VMOV with one
    const n = ((first & 15) << 1) | ((second >> 7) & 1);
    if (toCore) r[second >> 12] = bits[n];
    else bits[n] = r[second >> 12];
    return 1;
  }
  if ((second & 0x150) === 0x40) {
    const variant = second & 0x80, operation = first & 0xffbf;
    if (operation === 0xeeb8) s[d] = variant ? bits[m] : bits[m] >>> 0; // VCVT from a whole number
    else if (operation === 0xeeb6) s[d] = variant ? Math.trunc(s[m]) : halfEven(s[m]); // VRINTZ and VRINTR
    else if (operation === 0xeeb7 && !variant) s[d] = halfEven(s[m]); // VRINTX
    else if ((operation & ~3) === 0xfeb8) s[d] = ROUNDINGS[first & 3](s[m]); // VRINTA, N, P and M
    else if ((operation & ~3) === 0xfebc) { // VCVTA, N, P and M
      const whole = ROUNDINGS[first & 3](s[m]);
      bits[d] = variant ? within(whole, -(2 ** 31), 2 ** 31 - 1) : within(whole, 0, 2 ** 32 - 1);
    } else return misreadAsSelect(core, first, second);
    return 1;
  }
  return misreadAsSelect(core, first, second);
}

function misreadAsSelect(core, first, second) {
  return (first & 0xff80) === 0xfe80 ? unknown(core, first, second) : NOT_OURS;
}

/** Stop, where rp2350js would carry on with a wrong answer. */
function unknown(core, first, second) {
  const [a, b, at] = [first, second, core.currentInstrAddr].map((number) => number.toString(16));
  throw new Error(`the instruction ${a} ${b} at 0x${at} is not emulated`);
}

function execute(core, at, first, second) {
  if ((first & 0xfb0f) === 0xf20f) return addressFromPc(core, at, first, second);
  if ((first & 0xec00) !== 0xec00) return NOT_OURS;
  const coprocessor = (second >> 8) & 15;
  if (coprocessor === 0) return gpioCoprocessor(core, first, second);
  if (coprocessor === 10 || coprocessor === 11) return floatingPoint(core, at, first, second);
  // Its double-precision coprocessor is not the real one's. MicroPython only reads that once, to clear it, as it starts.
  if ((coprocessor === 4 || coprocessor === 5) && (first !== 0xee10 || (second & 0xfff) !== 0x430)) {
    return unknown(core, first, second);
  }
  return NOT_OURS;
}

/** `thumb32` is rp2350js's module for the two-halfword instructions. */
exports.fillInstructions = (thumb32) => {
  const theirs = thumb32.executeThumb32;
  thumb32.executeThumb32 = (core, at, first, second) =>
    execute(core, at, first, second) || theirs(core, at, first, second);
};
