// What rp2350js 2.0.1 lacks around the core: the flash chip, and the RP2350's own clock rates.
"use strict";

const SYSTEM_HZ = 150e6; // What MicroPython sets the PLL to. rp2350js stays at the RP2040's 125 MHz.
const WATCHDOG_HZ = 1e6; // rp2350js counts twice as fast, as only the RP2040 does.
const FIRST_DMA_TIMER = { request: 59, register: 0x440 };
const TIMER_BLOCKS = [0x400b0, 0x400b8];
// A W25Q32's typical figures, during which interrupts are off.
const SECTOR = { bytes: 4096, nanos: 45e6 };
const PAGE = { bytes: 256, nanos: 0.4e6 };
// The ROM's table of functions, from section 5.4 of the data sheet.
const ROM_TABLE_POINTER = 0x14;
const FOR_SECURE_ARM = 4;

exports.SYSTEM_HZ = SYSTEM_HZ;

exports.fillClocks = (mcu) => {
  mcu.clkSys = mcu.clkPeri = SYSTEM_HZ;
  for (const slice of mcu.pwm.channels) slice.timer.frequency = SYSTEM_HZ;
  mcu.watchdog.timer.frequency = WATCHDOG_HZ;
  // A pacing timer runs at X/Y of the system clock. rp2350js has the fraction upside down.
  mcu.dma.getTimer = (request) => {
    const index = request - FIRST_DMA_TIMER.request;
    const fraction = index >= 0 && index < 4 ? mcu.dma.readUint32(FIRST_DMA_TIMER.register + 4 * index) : 0;
    return fraction >>> 16 ? (((fraction & 0xffff) / (fraction >>> 16)) * 1e6) / SYSTEM_HZ : 0;
  };
  // A timer counts whole microseconds. Given the fractions too, rp2350js rings its alarms early.
  for (const block of TIMER_BLOCKS) {
    mcu.peripherals[block].clock = { get nanos() { return Math.floor(mcu.clock.nanos / 1000) * 1000; } };
  }
};

/** Each entry of the table is two letters, a halfword of flags, and an address for each flag that is set. */
function romFunction(mcu, letters) {
  const setBits = (flags) => flags.toString(2).replaceAll("0", "").length;
  const tag = letters.charCodeAt(0) | (letters.charCodeAt(1) << 8);
  for (let at = mcu.readUint16(ROM_TABLE_POINTER); mcu.readUint16(at); ) {
    const flags = mcu.readUint16(at + 2);
    if (mcu.readUint16(at) === tag && flags & FOR_SECURE_ARM) {
      return mcu.readUint16(at + 4 + 2 * setBits(flags & (FOR_SECURE_ARM - 1))) & ~1;
    }
    at += 4 + 2 * setBits(flags);
  }
  throw new Error(`the ROM has no function ${letters}`);
}

/** Stand-ins for the ROM's erase and program functions, by address. Each returns the nanoseconds that it took. */
exports.flashFunctions = (mcu) => {
  const erase = ([offset, length]) => {
    mcu.flash.fill(0xff, offset, offset + length);
    return (length / SECTOR.bytes) * SECTOR.nanos;
  };
  const program = ([offset, source, length]) => {
    for (let i = 0; i < length; i++) mcu.flash[offset + i] &= mcu.readUint8(source + i);
    return (length / PAGE.bytes) * PAGE.nanos;
  };
  return new Map([[romFunction(mcu, "RE"), erase], [romFunction(mcu, "RP"), program]]);
};
