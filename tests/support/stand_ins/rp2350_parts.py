"""An RP2350 under MicroPython 1.25: ports/rp2/rp2_dma.c and machine_pwm.c, and the registers that the port touches.

Any other address is an error, so one left over from the RP2040 is caught.
"""

import struct

from world import world

_ADC, _PWM, _DMA_TIMER, _SCRATCH, _INPUTS = 0x400A0000, 0x400A8000, 0x50000440, 0x400D800C, 0xD0000004
_ADC_REQUEST, _TIMER_REQUEST, _AT_ONCE = 48, 59, 63
_FIELDS = {
    "ring_size": (8, 4),
    "size": (2, 2),
    "inc_read": (4, 1),
    "inc_write": (6, 1),
    "chain_to": (13, 4),
    "treq_sel": (17, 6),
}


bootsel = 0


def bootsel_button():
    return bootsel


def freq():
    return 150_000_000


class Memory:
    def __init__(self):
        self.registers = {}
        self.buffers = []
        self.bias = 2048

    def _check(self, address):
        if not (address in (_ADC, _ADC + 8, _ADC + 16, _DMA_TIMER, _SCRATCH) or _PWM <= address < _PWM + 12 * 0x14):
            raise RuntimeError(f"no register at {address:#x}")

    def __getitem__(self, address):
        if address >> 32:
            return 0  # In the unix port's heap, where nothing is laid out as on a board.
        if address == _INPUTS:
            return sum(level << pin for pin, level in world.driven.items())
        self._check(address)
        return self.registers.get(address, 0) | (0x100 if address == _ADC + 8 else 0)

    def __setitem__(self, address, value):
        self._check(address)
        if not world.dead:
            self.registers[address] = value

    def address_of(self, thing):
        if isinstance(thing, int):
            return thing
        self.buffers.append(thing)
        return 0x20000000 + (len(self.buffers) - 1 << 20)

    def buffer_at(self, address):
        return self.buffers[address - 0x20000000 >> 20], address & 0xFFFFF

    def advance(self, samples):
        converting = self[_ADC] & 9 == 9 and self[_ADC + 8] & 9 == 9 and self[_ADC + 16] == 5999 << 8
        paced = self[_DMA_TIMER] == 1 << 16 | freq() // 8000
        for sample in samples:
            for channel in DMA.channels:
                request = channel.field("treq_sel")
                if channel.busy and channel.ctrl & 1:
                    if request == _ADC_REQUEST and converting and channel.read == _ADC + 12:
                        channel.transfer(max(0, min(4095, self.bias + (sample + 8 >> 4))))
                    elif request == _TIMER_REQUEST and paced:
                        channel.transfer(None)


mem16 = mem32 = Memory()


class DMA:
    channels = []  # noqa: RUF012

    def __init__(self):
        self.channel = len(DMA.channels)
        DMA.channels.append(self)
        self.read = self.write = self.count = self.reload = self.ctrl = self.laps = 0
        self.busy = False

    def field(self, name):
        shift, bits = _FIELDS[name]
        return self.ctrl >> shift & (1 << bits) - 1

    def pack_ctrl(self, **fields):
        # The default for chain_to goes where the RP2040 has that field, which is the fault in 1.25.
        value = 1 | 2 << 2 | 1 << 4 | 1 << 6 | _AT_ONCE << 17 | self.channel << 11
        for name, given in fields.items():
            shift, bits = _FIELDS[name]
            value = value & ~((1 << bits) - 1 << shift) | int(given) << shift
        return value

    def config(self, *, read, write, count, ctrl=None):
        self.read, self.write = mem32.address_of(read), mem32.address_of(write)
        self.reload = count & 0xFFFFFFF  # The top four bits are a mode.
        self.ctrl = self.ctrl if ctrl is None else ctrl

    def active(self, on):
        if not on:
            self.busy = False
        elif self.ctrl & 1 and not self.busy:
            self.busy, self.count = True, self.reload
            while self.busy and self.field("treq_sel") == _AT_ONCE:
                self.transfer(None)

    def transfer(self, value):
        size = 1 << self.field("size")
        layout = "<H" if size == 2 else "<I"
        if value is None:
            value = struct.unpack_from(layout, *mem32.buffer_at(self.read))[0]
        if self.write >> 12 == 0x50000:
            other, register = DMA.channels[self.write >> 6 & 15], self.write & 0x3F
            setattr(other, {0x2C: "write", 0x3C: "read"}[register], value)
            other.active(True)
        elif self.write >> 28 == 4:
            PWM.running[self.write].put(value)
        else:
            buffer, offset = mem32.buffer_at(self.write)
            struct.pack_into(layout, buffer, offset, value)
        self.read += size * self.field("inc_read")
        self.write += size * self.field("inc_write")
        self.count -= 1
        if not self.count:
            self.busy = False
            self.laps += 1
            if self.field("chain_to") != self.channel:
                DMA.channels[self.field("chain_to")].active(True)


class ADC:
    def __init__(self, pin):
        if not 26 <= pin.number <= 29:
            raise ValueError("Pin doesn't have ADC capabilities")


class PWM:
    running = {}  # noqa: RUF012  # By the address of the compare register.

    def __init__(self, pin, *, freq, duty_u16):
        self.compare = _PWM + 0x14 * (pin.number >> 1 & 7) + 0x0C
        self.period = (150_000_000 + freq // 2) // freq
        mem32[self.compare + 4] = self.period - 1
        PWM.running[self.compare] = self

    def put(self, level):
        world.sent.append(level * 65536 // self.period - 32768)

    def duty_u16(self, _):
        pass

    def deinit(self):
        del PWM.running[self.compare]


def restart(why):
    """A soft reset stops PWM but neither DMA nor the ADC. The watchdog's scratch register outlasts all but power."""
    PWM.running = {}
    if why != "soft":
        DMA.channels = []
        mem32.registers = {_SCRATCH: 0 if why == "power" else mem32[_SCRATCH]}
        world.parts.append(mem32)
