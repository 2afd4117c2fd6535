// Runs rp2350js for chip.py: `node board.cjs PACKAGE_FOLDER`. Each line in is a JSON list, the name of one of
// `commands` and its arguments. A command that returns something is answered with one line. Times are nanoseconds.
"use strict";

const path = require("node:path");
const readline = require("node:readline");
const { fillInstructions } = require("./instructions.cjs");
const { SYSTEM_HZ, fillClocks, flashFunctions } = require("./peripherals.cjs");

const inPackage = (name) => path.resolve(process.argv[2], "dist/cjs", name);
// Only its loader of firmware files needs other packages, and the flash comes to us ready.
require.cache[require.resolve(inPackage("utils/load-firmware.js"))] = { exports: {}, loaded: true };
const { RP2350 } = require(inPackage("rp2350.js"));
const { USBCDC } = require(inPackage("usb/cdc.js"));
const { FUNCTION_PWM, GPIOPinState } = require(inPackage("gpio-pin.js"));
fillInstructions(require(inPackage("cortex-m33/execute-thumb32.js")));

const CYCLE_NANOS = 1e9 / SYSTEM_HZ;
const CYCLES_A_TICK = 150; // Peripherals see the time once a microsecond.
const SAMPLE_NANOS = 125_000;
const ADC_MIDDLE = 2048;
const ROM_END = 0x8000;
const PC = 15;
const LEVELS = { [GPIOPinState.Low]: false, [GPIOPinState.High]: true };
const quiet = () => {};

let mcu, serial, flashCalls;
let startedAt = 0; // When `mcu` left its reset; its own clock starts there.
let busy = 0;
let happenings = [];
let stopping = false;
let watchdogFired = false;
let unsent = Buffer.alloc(0);
let audio = { from: 0, readings: [] };
const driven = new Map();
const watched = new Set();

const now = () => startedAt + mcu.clock.nanos;

function tell(what, ...details) {
  happenings.push([now(), what, ...details]);
  stopping = true;
}

function listenTo(number) {
  const pin = mcu.gpio[number];
  pin.addListener((state) => {
    happenings.push([now(), "pin", number, LEVELS[state] ?? null]);
    stopping ||= pin.functionSelect !== FUNCTION_PWM; // PWM's edges are too many to stop for.
  });
}

/** rp2350js resets only its cores and PWM, so a reset here is a new chip with what a real one keeps. */
function start(byWatchdog) {
  const old = mcu;
  mcu = new RP2350({ coreArch: "arm" });
  mcu.logger = { debug: quiet, info: quiet, warn: quiet, error: quiet };
  fillClocks(mcu);
  flashCalls = flashFunctions(mcu);
  if (old) {
    startedAt += old.clock.nanos;
    mcu.flash.set(old.flash);
    mcu.sram.set(old.sram);
    if (byWatchdog) {
      mcu.watchdog.scratchData.set(old.watchdog.scratchData);
      mcu.watchdog.reason = old.watchdog.reason;
    }
    tell("reset");
    for (const number of watched) tell("pin", number, null);
  }
  watchdogFired = false;
  mcu.watchdog.onWatchdogTrigger = () => (watchdogFired = stopping = true);
  watched.forEach(listenTo);
  driven.forEach((level, number) => mcu.gpio[number].setInputValue(level));

  unsent = Buffer.alloc(0);
  serial = new USBCDC(mcu.usbCtrl);
  serial.onSerialData = (data) => tell("serial", Buffer.from(data).toString("base64"));

  // The audio goes by the clock, so whatever the firmware does not sample in time is really gone.
  const convert = mcu.adc.onADCRead;
  mcu.adc.onADCRead = (channel) => {
    mcu.adc.channelValues[channel] = audio.readings[Math.floor((now() - audio.from) / SAMPLE_NANOS)] ?? ADC_MIDDLE;
    convert(channel);
  };
  mcu.i2c.forEach((bus, index) => {
    bus.onConnect = (address, mode) => tell("i2c", index, "on_connect", address, mode);
    bus.onWriteByte = (value) => tell("i2c", index, "on_write_byte", value);
    bus.onReadByte = (ack) => tell("i2c", index, "on_read_byte", ack);
  });
}

/** Only the first core runs: MicroPython leaves the second asleep. Returns the nanoseconds taken. */
function executeSome(core) {
  const { r } = core.regs;
  let cycles = 0;
  while (cycles < CYCLES_A_TICK && !core.waiting && !stopping) {
    if (r[PC] < ROM_END && flashCalls.has(r[PC])) {
      const nanos = flashCalls.get(r[PC])(r);
      r[PC] = core.regs.lr & ~1;
      return nanos + cycles * CYCLE_NANOS;
    }
    cycles += core.executeInstruction();
  }
  return cycles * CYCLE_NANOS;
}

const commands = {
  /** Until that time, or until something happens. */
  run(end) {
    const { clock } = mcu, [core] = mcu.core;
    while (!stopping && now() < end) {
      if (unsent.length && !serial.txFIFO.full) {
        serial.sendSerialByte(unsent[0]);
        unsent = unsent.subarray(1);
      } else if (core.waiting) {
        clock.tick(Math.min(end - now() + 1, clock.nextAlarm ? clock.nanosToNextAlarm + 1 : Infinity));
      } else {
        const nanos = executeSome(core);
        busy += nanos;
        clock.tick(nanos);
      }
    }
    if (watchdogFired) start(true);
    const answer = { now: now(), busy, happenings };
    happenings = [];
    stopping = false;
    return answer;
  },
  load: (flash) => mcu.flash.set(Buffer.from(flash, "base64")),
  flash: (from, to) => Buffer.from(mcu.flash.subarray(from, to)).toString("base64"),
  word: (address) => mcu.readUint32(address) >>> 0,
  reset: () => start(false),
  hang() {
    mcu.core[0].regs.primask = 1;
    mcu.core[0].waiting = true;
  },
  watch(number) {
    if (!watched.has(number)) listenTo(number);
    watched.add(number);
  },
  drive(number, level) {
    driven.set(number, level);
    mcu.gpio[number].setInputValue(level);
  },
  send(data) {
    unsent = Buffer.concat([unsent, Buffer.from(data, "base64")]);
  },
  audio(from, readings) {
    audio = { from, readings };
  },
  i2c(index, completion, value) {
    mcu.i2c[index][completion](value);
  },
};

start(false);
readline.createInterface({ input: process.stdin }).on("line", (line) => {
  const [name, ...values] = JSON.parse(line);
  let answer;
  try {
    answer = commands[name](...values);
  } catch (error) {
    answer = { failure: error.message };
  }
  if (answer !== undefined) process.stdout.write(JSON.stringify(answer) + "\n");
});
