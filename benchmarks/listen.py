"""`toneout listen`: how soon phones hear, what is kept of real speech, memory over a month, and its cost beside icad.

It needs Linux, the reference recordings, and the scanner speech that false_alarms.py uses.

- Delays: five off-air pages with scanner speech, piped in real time, to an ntfy stand-in on loopback.
- Speech kept: the loud tenths of a second in 40 scanner transmissions, clean, under hum and under hiss.
- A month: four calls a day, with the silence between them skipped. Memory includes the benchmark's audio and server.
- Cost: ten minutes of scanner audio with four calls, as fast as it goes. icad only detects, in 30 s clips.
"""

import argparse
import gc
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks import hearing_peer
from tests.support.listening import FIRE, MEDICAL, STATION, Listening, relay
from tests.support.mosquitto import wait_for
from tests.support.outside import reference
from tests.support.phones import push_server
from toneout_host.audio.convert import Pcm
from toneout_host.audio.read import read_blocks
from toneout_host.kernels.hearing import fast_hearing
from toneout_host.listen.feed import TURN
from toneout_host.listen.live import Live
from toneout_host.listen.voice.take import Limits, Take
from toneout_host.paths import user_cache
from toneout_host.signals import damage
from toneout_host.signals.tones import RATE, Audio, join, page, silence, to_pcm
from toneout_host.stations.station_file import parse_station

DAY_SECONDS = 86_400
SPEECH_SECONDS = 8
TENTH = RATE // 10
# As icad's users run it on a live feed: on one clip after another.
ICAD = """
import sys
import numpy as np
from icad_tone_detection import tone_detect
from toneout_host.audio.write import wav_bytes
pages = 0
while clip := sys.stdin.buffer.read(2 * 8000 * 30):
    found = tone_detect(wav_bytes(np.frombuffer(clip, "<i2")), detect_mdc=False, detect_dtmf=False)
    pages += len(found.two_tone_result)
print(pages)
"""


def read(path: Path) -> Audio:
    return np.concatenate(list(read_blocks(path))) / 32768


def loudness(audio: Audio) -> Audio:
    return np.asarray(np.sqrt((audio[: len(audio) // TENTH * TENTH].reshape(-1, TENTH) ** 2).mean(1)))


def transmissions(count: int) -> list[Audio]:
    """Scanner speech that begins after a pause, each with 0.3 s of that pause."""
    found: list[Audio] = []
    for path in sorted((user_cache() / "scanner").glob("*.mp3")):
        audio = read(path)
        loud = loudness(audio) > 0.01
        starts = [at for at in range(15, len(loud) - 100) if loud[at] and not loud[at - 15 : at].any()]
        starts = [at for at in starts if loud[at : at + 10 * SPEECH_SECONDS].mean() > 0.6]
        found += [audio[(at - 3) * TENTH : at * TENTH + SPEECH_SECONDS * RATE] for at in starts]
        if len(found) >= count:
            break
    if not found:
        sys.exit(f"no scanner speech in {user_cache() / 'scanner'}")
    return found[:count]


def decisions(station: str, pcm: Pcm) -> list[float]:
    """The seconds of audio after which the decoder knows of each of the station's pages."""
    config = parse_station(station).config
    hearing, found = fast_hearing(config["pages"], config["receiver"]), []
    for end in range(TURN, len(pcm), TURN):
        hearing.feed(pcm[end - TURN : end], TURN)
        found += [end / RATE for each in hearing.signals if each["event"] == "page" and each["code"] is not None]
        hearing.signals.clear()
    return found


def delays() -> bool:
    """Off-air pages with scanner speech after them, piped in at their own speed."""
    pages = read(reference("recordings/pages/icad_stacked2.wav"))
    station = STATION.replace(str(FIRE), "[2575.0, 2260.0]") + "[incident]\nrepeat_seconds = 0\n"
    audio = join(*(join(pages[: 5 * RATE], speech, silence(7)) for speech in transmissions(5)))
    with tempfile.TemporaryDirectory() as folder, push_server() as push:
        with Listening(Path(folder), station + relay(f"{push.url}/all"), "--audio", "-") as run:
            run.wait_for("boot", "listen")
            began = time.monotonic()
            for start in range(0, len(audio), TURN):
                time.sleep(max(0, began + (start + TURN) / RATE - time.monotonic()))
                run.play(audio[start : start + TURN])
            run.end()
        texts, voices = ([each.at for each in push.taken if bool(each.file) == voice] for voice in (False, True))
    decided = [began + seconds for seconds in decisions(station, to_pcm(audio))]
    first = [sent - at for at, sent in zip(decided, texts, strict=True)]
    # The end cannot be detected before `quiet_seconds` after the last word, which is at most where the clip ends.
    clip_seconds = len(audio) / RATE / len(decided)
    ends = [began + (number + 1) * clip_seconds - 7 for number in range(len(decided))]
    last = [sent - at for at, sent in zip(ends, voices, strict=True)]
    for name, values in (("first message, after the decision", first), ("voice, after the speech ends", last)):
        print(f"{name}: median {statistics.median(values):.2f} s, worst {max(values):.2f} s, of {len(values)}")
    print(f"  ({Limits().quiet_seconds:g} s of that is the quiet by which the end is detected)")
    return max(first) < 1 and max(last) - Limits().quiet_seconds < 5


def kept_tenths(audio: Audio, paged_at: int) -> Audio:
    """For each tenth of a second, the part of it that is in the recording."""
    pcm, kept = to_pcm(audio), np.zeros(len(audio))
    take = Take(pcm[:paged_at], Limits())
    for start in range(paged_at, len(pcm), TURN):
        if not take.ended:
            take.feed(pcm[start : start + TURN])
    voice = take.finish()
    for start, end in voice.spans if voice else ():
        kept[paged_at - 3 * RATE + start : paged_at - 3 * RATE + end] = 1
    return loudness(kept) ** 2


def words() -> bool:
    lead, clips = join(silence(12), page(FIRE)), transmissions(40)
    lines = {
        "as recorded": lambda audio, dbfs: audio,
        "hum as loud as the speech": lambda audio, dbfs: damage.hum(audio, 0, tone_dbfs=dbfs),
        "hiss 20 dB under it": lambda audio, dbfs: damage.noise(audio, 20, tone_dbfs=dbfs),
        "hiss 10 dB under it": lambda audio, dbfs: damage.noise(audio, 10, tone_dbfs=dbfs),
    }
    tones = 0.0
    for name, line in lines.items():
        shares, whole = [], 0
        for clip in clips:
            levels = loudness(clip)
            usual = np.percentile(levels, 75)
            audio = line(join(lead, clip, silence(6)), 20 * np.log10(usual * 2**0.5))
            kept = kept_tenths(audio, len(lead) - RATE)
            spoken = kept[len(lead) // TENTH :][: len(levels)][levels > usual / 2]
            tones += kept[: len(lead) // TENTH].sum() / 10
            shares.append(spoken.mean())
            whole += spoken[0] > 0.99
        print(f"{name}: {np.mean(shares):.1%} of the speech kept, its first sound in {whole} of {len(clips)}")
    print(f"tones in all those recordings: {tones:.1f} s")
    return tones == 0


def resident_megabytes() -> float:
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def month() -> bool:
    """Four calls a day, each heard sample by sample. The silence between them passes ten seconds at a turn."""
    clips, sizes, blocks, began = transmissions(8), [], [], time.time()
    calls = [to_pcm(join(page((FIRE, MEDICAL)[n % 2]), clip, silence(6.5))) for n, clip in enumerate(clips)]
    with tempfile.TemporaryDirectory() as folder, push_server() as push:
        station = parse_station(STATION + relay(f"{push.url}/all") + "[listen]\nkeep_days = 7\n")
        skipped, messages = [0.0], 0
        with closing(Live(station, Path(folder), lambda event: None, lambda: began + skipped[0])) as live:

            def turn(pcm: Pcm | None, count: int = 0) -> None:
                skipped[0] += (count if pcm is None else len(pcm)) / RATE
                live.turn(pcm, count)

            for number in range(30 * 4):
                call = calls[number % len(calls)]
                for start in range(0, len(call), TURN):
                    turn(call[start : start + TURN])
                live.recorder.finish()
                turn(None)
                wait_for(lambda: not (live.saving or live.phones.delivery.waiting()), lambda: rest(live))
                messages += len(push.taken)
                push.taken, push.tried = [], []
                while skipped[0] < (number + 1) * DAY_SECONDS / 4:
                    turn(None, 10 * RATE)
                sizes.append(resident_megabytes())
                blocks.append(sys.getallocatedblocks())
            kept = len(live.recordings.newest_first())
    weeks = [statistics.median(sizes[day * 4 - 8 : day * 4]) for day in (7, 14, 21, 30)]
    print("resident MB on days 7, 14, 21 and 30: " + ", ".join(f"{size:.1f}" for size in weeks))
    print("Python's blocks on those days: " + ", ".join(str(blocks[day * 4 - 1]) for day in (7, 14, 21, 30)))
    print(f"{messages} messages for 120 calls; {kept} recordings kept of the last 7 days")
    return weeks[-1] - weeks[0] < 2 and messages == 240


def rest(live: Live) -> None:
    time.sleep(0.01)
    live.turn(None)


def cost_of(name: str, command: list[str], feed: Path) -> None:
    """Through a small parent, since a process's peak memory starts from its parent's."""
    measure = "import os, sys; use = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)[2]; "
    measure += "print(use.ru_utime + use.ru_stime, use.ru_maxrss)"
    with feed.open("rb") as audio:
        done = subprocess.run([sys.executable, "-c", measure, *command], stdin=audio, capture_output=True, text=True)
    *lines, last = done.stdout.splitlines()
    seconds, kilobytes = map(float, last.split())
    pages = int(lines[0]) if len(lines) == 1 else sum("Heard Fire" in line for line in lines)
    share = seconds / (feed.stat().st_size / 2 / RATE)
    print(
        f"{name}: {seconds:.1f} s of processor ({share:.1%} of one core), peak {kilobytes / 1000:.0f} MB, {pages} pages"
    )


def cost() -> bool:
    """Ten minutes of scanner audio with four calls in it, as fast as each will take it."""
    scanner = np.concatenate([read(path) for path in sorted((user_cache() / "scanner").glob("*.mp3"))])
    feed = join(*(join(silence(2), page(FIRE), part) for part in scanner[: 4 * 144 * RATE].reshape(4, -1)))
    with tempfile.TemporaryDirectory() as name, push_server() as push:
        folder = Path(name)
        (folder / "feed").write_bytes(to_pcm(feed).tobytes())
        (folder / "station.toml").write_text(STATION + relay(f"{push.url}/all"))
        command = ["-m", "toneout_host", "listen", f"{folder}/station.toml", "--data", name, "--audio", "-"]
        cost_of("toneout listen", [sys.executable, *command], folder / "feed")
        if hearing_peer.available():
            cost_of("icad, detection alone", [sys.executable, "-c", ICAD], folder / "feed")
    return True


def main() -> None:
    parts = {part.__name__: part for part in (month, delays, words, cost)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    sys.exit(not all([part() for name, part in parts.items() if only in (None, name)]))


if __name__ == "__main__":
    main()
