"""Audio files of many kinds, made without the project's own writer, and a meter for what comes back."""

import struct

import numpy as np


def sine(hz=1000.0, seconds=1.0, rate=8000, peak=0.25):
    return peak * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)


def strongest(samples):
    """Frequency in Hz and peak amplitude of the strongest tone in 8 kHz audio."""
    window = np.hanning(len(samples))
    spectrum = np.abs(np.fft.rfft(samples * window, 8 * len(samples)))
    return spectrum.argmax() * 1000 / len(samples), 2 * spectrum.max() / window.sum()


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body + b"\0" * (len(body) % 2)


def wav(samples, rate=8000, kind="i2", extensible=False, data_size=None, before=b"", after=b""):
    """`samples` has one column a channel; `kind` is u1, i2, i3, i4, f4 or f8."""
    samples = np.asarray(samples).reshape(len(samples), -1)
    width, channels = int(kind[1]), samples.shape[1]
    if kind[0] == "f":
        data = samples.astype("<" + kind).tobytes()
    else:
        whole = np.rint(samples * (2 ** (8 * width - 1) - 1)).astype("<i8") + (128 if kind == "u1" else 0)
        data = np.ascontiguousarray(whole).view(np.uint8).reshape(-1, 8)[:, :width].tobytes()
    tag = 3 if kind[0] == "f" else 1
    sizes = (channels, rate, rate * width * channels, width * channels, 8 * width)
    layout = struct.pack("<HHIIHH", 0xFFFE if extensible else tag, *sizes)
    if extensible:
        layout += struct.pack("<HHIH", 22, 8 * width, 0, tag) + bytes.fromhex("000000001000800000aa00389b71")
    return chunk(b"RIFF", b"WAVE" + chunk(b"fmt ", layout) + before + chunk(b"data", data, data_size) + after)


def encode(path, samples, rate, codec, options=None):
    import av

    layout, channels = ("stereo", 2) if codec == "vorbis" else ("mono", 1)  # all that FFmpeg's own Vorbis can write
    frame = av.AudioFrame.from_ndarray(np.array([samples] * channels, np.float32), format="fltp", layout=layout)
    frame.sample_rate = rate
    with av.open(str(path), "w", options=options or {}) as container:
        stream = container.add_stream(codec, rate=rate, layout=layout, options={"strict": "experimental"})
        container.mux(stream.encode(frame) + stream.encode(None))
    return path
