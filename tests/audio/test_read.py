import contextlib
import os
import random
import struct
import threading
import wave

import numpy as np
import pytest

from tests.support.audio_files import chunk, encode, sine, strongest, wav
from toneout_host.audio.read import Recording, read_all, read_blocks
from toneout_host.audio.write import write_wav
from toneout_host.errors import InputError

COMPRESSED = [
    ("a.mp3", 44100, "libmp3lame", None),
    ("low.mp3", 8000, "libmp3lame", None),
    ("a.m4a", 44100, "aac", {"movflags": "faststart"}),
    ("a.flac", 22050, "flac", None),
    ("a.ogg", 48000, "libopus", None),
    ("mu-law.wav", 8000, "pcm_mulaw", None),
    ("a-law.wav", 8000, "pcm_alaw", None),
    ("adpcm.wav", 11025, "adpcm_ima_wav", None),
    ("a.aiff", 16000, "pcm_s16be", None),
]


@pytest.fixture
def saved(tmp_path):
    def save(data, name="audio.wav"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return save


def assert_tone(pcm, seconds=1.0, slack=0.001):
    hz, peak = strongest(pcm[1600:7200] / 32768)
    assert hz == pytest.approx(1000, abs=0.5)
    assert peak == pytest.approx(0.25, rel=0.07)
    assert len(pcm) / 8000 == pytest.approx(seconds, abs=slack)


def until_error(path):
    blocks = [np.zeros(0, np.int16)]
    with pytest.raises(InputError) as raised:
        for block in read_blocks(path):
            blocks.append(block)
    assert str(raised.value).startswith(f"{path}: ") and "\n" not in str(raised.value)
    return np.concatenate(blocks), str(raised.value)


def test_what_is_written_comes_back_exactly(tmp_path):
    pcm = np.random.default_rng(1).integers(-32768, 32768, 50_000).astype(np.int16)
    write_wav(tmp_path / "a.wav", pcm)
    with wave.open(str(tmp_path / "a.wav")) as file:
        assert (file.getframerate(), file.getnchannels(), file.readframes(99_999)) == (8000, 1, pcm.tobytes())
    assert np.array_equal(read_all(tmp_path / "a.wav"), pcm)


@pytest.mark.parametrize("kind", ["u1", "i2", "i3", "i4", "f4", "f8"])
@pytest.mark.parametrize(("rate", "extensible"), [(6000, False), (11025, True), (44100, False), (192000, True)])
def test_every_depth_and_rate(saved, kind, rate, extensible):
    assert_tone(read_all(saved(wav(sine(rate=rate), rate, kind, extensible))))


@pytest.mark.parametrize("gains", [(1, 1), (1, 0), (0, 1), (1, -1), (-0.7, 1), (0, 0, 1, 0, 0, 0), (1, -1, 1, -1)])
def test_any_wiring_of_channels_keeps_the_level(saved, gains):
    assert_tone(read_all(saved(wav(np.outer(sine(rate=22050), gains), 22050))))


def test_two_receivers_on_left_and_right_are_both_heard(saved):
    pcm = read_all(saved(wav(np.stack([sine(600), sine(1400, peak=0.1)], 1))))
    spectrum = np.abs(np.fft.rfft(pcm / 32768)) / 4000
    assert spectrum[[600, 1400]] == pytest.approx([0.23, 0.093], rel=0.05)


def test_a_tone_above_the_band_does_not_fold_into_it(saved):
    assert np.abs(read_all(saved(wav(sine(7000, rate=48000), 48000)))[400:-400]).max() <= 2


def test_a_sample_that_is_not_a_number_costs_only_itself(saved):
    samples = sine(rate=16000)
    samples[[4000, 9000]] = np.nan, np.inf
    assert_tone(read_all(saved(wav(samples, 16000, "f4"))))


@pytest.mark.parametrize("stated", [0, 0xFFFFFFFF, 0x7FFFFFFF, 0x7FFFF000, 0x80000000, 4000])
def test_a_streamed_header_with_the_wrong_length(saved, stated):
    assert_tone(read_all(saved(wav(sine(), data_size=stated))))


@pytest.mark.parametrize("after", [chunk(b"LIST", b"INFO" + b"x" * 999), b"TAG" + b"\xff" * 125])
def test_tags_are_not_taken_for_audio(saved, after):
    assert_tone(read_all(saved(wav(sine(), before=chunk(b"bext", b"odd"), after=after))))


def test_rf64_takes_its_length_from_its_own_chunk(saved):
    sizes = chunk(b"ds64", struct.pack("<QQQI", 0, 16000, 8000, 0))
    data = b"RF64" + wav(sine(), data_size=0xFFFFFFFF, before=sizes, after=chunk(b"LIST", b"x" * 500))[4:]
    assert_tone(read_all(saved(data)))


@pytest.mark.parametrize(("name", "rate", "codec", "options"), COMPRESSED)
def test_compressed_files_whole_and_cut_off(tmp_path, saved, name, rate, codec, options):
    path = encode(tmp_path / name, sine(seconds=5, rate=rate), rate, codec, options)
    assert_tone(read_all(path), 5, slack=0.2)
    data = path.read_bytes()
    assert_tone(read_all(saved(data, "misnamed.txt")), 5, slack=0.2)
    heard, message = until_error(saved(data[: len(data) * 3 // 4]))
    assert "cut off" in message
    assert_tone(heard, 3.3, slack=0.8)


def test_a_recorded_stream_may_start_and_end_in_mid_frame_and_change_rate(tmp_path, saved):
    clips = [
        encode(tmp_path / "a.mp3", sine(seconds=3, rate=rate), rate, "libmp3lame", {"write_xing": "0"}).read_bytes()
        for rate in (22050, 44100)
    ]
    pcm = read_all(saved(b"".join(clips)[333:-77]))
    assert_tone(pcm, 6, slack=0.25)
    assert strongest(pcm[-9000:-1000])[0] == pytest.approx(1000, abs=0.5)


def test_a_cut_off_wav_gives_what_it_has_first(saved):
    heard, message = until_error(saved(wav(sine(seconds=4, rate=16000), 16000)[: 44 + 32001]))
    assert_tone(heard)
    assert "cut off after 1.00 of 4.00 s" in message


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (wav(sine())[:30], "cut off inside the WAV header"),
        (wav(sine())[:44], "cut off after 0.00"),
        (wav(sine(), data_size=0)[:44], "no audio"),
        (wav(sine(), rate=0), "header is damaged"),
        (wav(sine(), rate=5), "sample rate of 5 Hz"),
        (b"Station 35,600.9,832.5\n" * 200, "not an audio file"),
        (random.Random(1).randbytes(200_000), "not an audio file"),
        (b"\x89PNG\r\n\x1a\n" + bytes(5000), "not an audio file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("name", ["a.wav", "a.mp3"])
def test_bad_files_get_one_line(saved, data, cause, name):
    assert cause in until_error(saved(data, name))[1]


def test_a_missing_file_and_a_folder(tmp_path):
    assert "No such file" in until_error(tmp_path / "none.wav")[1]
    assert "folder" in until_error(tmp_path)[1]


def test_playlists_and_addresses_open_nothing(tmp_path, saved, monkeypatch):
    import socket

    monkeypatch.chdir(tmp_path)
    encode(tmp_path / "other.mp3", sine(), 8000, "libmp3lame")
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a.mp3"
        assert "only files on this computer" in until_error(address)[1]
        for target in (address, "other.mp3"):
            hls = f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{target}\n#EXT-X-ENDLIST\n"
            assert "not an audio file" in until_error(saved(hls.encode(), "a.m3u8"))[1]
        assert "not an audio file" in until_error(saved(b"ffconcat version 1.0\nfile other.mp3\n"))[1]
        until_error("concat:other.mp3|other.mp3")
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize("codec", ["pcm_s24le", "pcm_mulaw"])
def test_a_pipe_gives_the_same_samples_however_it_is_split(tmp_path, codec):
    path = encode(tmp_path / "a.wav", sine(rate=16000), 16000, codec)
    os.mkfifo(tmp_path / "pipe")

    def trickle():
        data = path.read_bytes()
        with open(tmp_path / "pipe", "wb", buffering=0) as pipe:
            for start in range(0, len(data), 37):
                pipe.write(data[start : start + 37])

    writer = threading.Thread(target=trickle)
    writer.start()
    assert np.array_equal(read_all(tmp_path / "pipe"), read_all(path))
    writer.join()


@pytest.mark.parametrize("rate", [8000, 22050, 44100])
def test_a_stream_joined_in_mid_frame_is_not_taken_for_raw_samples(tmp_path, saved, rate):
    stream = encode(tmp_path / "a.mp3", sine(seconds=3, rate=rate), rate, "libmp3lame").read_bytes()[701:]
    assert strongest(read_all(saved(stream, "stream.raw"))[4000:12000])[0] == pytest.approx(1000, abs=0.5)


@pytest.mark.parametrize("level", [3, 300, 9000])
def test_raw_noise_is_not_taken_for_a_stream(saved, level):
    for seed in range(20):
        pcm = np.random.default_rng(seed).normal(0, level, 5000).clip(-32768, 32767).astype("<i2")
        assert np.array_equal(read_all(saved(b"\xff\xfb" + pcm.tobytes(), "a.raw"))[1:], pcm)


def test_ogg_vorbis_and_an_m4a_that_lost_its_index(tmp_path, saved):
    assert_tone(read_all(encode(tmp_path / "a.ogg", sine(rate=44100), 44100, "vorbis")), slack=0.05)
    data = encode(tmp_path / "a.m4a", sine(rate=44100), 44100, "aac").read_bytes()
    assert "cut off" in until_error(saved(data[: len(data) // 2]))[1]


def test_a_raw_file_at_a_given_rate_and_its_length(saved):
    recording = Recording(saved(wav(sine(rate=24000))[44:], "capture.raw"), raw_rate=24000)
    assert_tone(np.concatenate(list(recording)))
    assert recording.stated_seconds == 1.0


@pytest.mark.parametrize(("name", "rate", "codec", "options"), [("a.wav", 8000, "pcm_s16le", None), *COMPRESSED])
def test_damaged_bytes_give_audio_or_a_message(tmp_path, saved, name, rate, codec, options):
    clean = encode(tmp_path / name, sine(seconds=0.4, rate=rate), rate, codec, options).read_bytes()
    chance = random.Random(name)
    for _ in range(int(os.environ.get("TONEOUT_FUZZ", 25))):
        data = bytearray(clean[: chance.choice([len(clean), chance.randrange(1, len(clean))])])
        for _ in range(chance.randrange(1, 5)):
            data[chance.randrange(min(len(data), chance.choice([60, 900, 99999])))] = chance.choice([0, 1, 127, 255])
        with contextlib.suppress(InputError):
            assert read_all(saved(data)).dtype == np.int16
