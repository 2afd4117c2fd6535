// What the bench sounds like: the receiver's audio, and a motor siren that winds up and coasts down.

const RATE = 8000;
const LEAD_SECONDS = 0.2;

export class Sound {
  // Browsers allow sound only after a click, so this is made when the user asks for it.
  constructor() {
    this.context = new AudioContext({ sampleRate: RATE });
    this.next = 0;
    this.rotor = new OscillatorNode(this.context, { type: "triangle", frequency: 60 });
    this.loudness = new GainNode(this.context, { gain: 0 });
    this.rotor.connect(this.loudness).connect(this.context.destination);
    this.rotor.start();
  }

  play(bytes) {
    const samples = Float32Array.from(new Int16Array(bytes.buffer), (sample) => sample / 32768);
    const now = this.context.currentTime;
    if (!samples.length || this.next > now + 1) return;
    const buffer = new AudioBuffer({ length: samples.length, sampleRate: RATE });
    buffer.copyToChannel(samples, 0);
    const source = new AudioBufferSourceNode(this.context, { buffer });
    source.connect(this.context.destination);
    if (this.next < now) this.next = now + LEAD_SECONDS;
    source.start(this.next);
    this.next += buffer.duration;
  }

  siren(on) {
    if (on === this.sounding) return;
    this.sounding = on;
    this.rotor.frequency.setTargetAtTime(on ? 560 : 60, this.context.currentTime, on ? 1.2 : 3.5);
    this.loudness.gain.setTargetAtTime(on ? 0.07 : 0, this.context.currentTime, on ? 0.6 : 2);
  }

  close() {
    this.context.close();
  }
}
