"""Looking back through the survey's marks for a tone that was there before anything followed it."""

from toneout.compat import const, ptr8, ptr16, ptr32, viper
from toneout.hearing.fields import AGE, DEPTH, FREQUENCY, LOW, PHASE, SIZE, WIDTH
from toneout.hearing.peak import angle
from toneout.hearing.spectrum import SINE

_TRIAL_STEP = const(1024)  # 0.5 Hz: at worst an eighth of a turn out at each end of the history


@viper
def search(history: ptr8, best: ptr32, row: int, depth: int, frequency: int, spread: int) -> int:
    """Find the frequency, within `spread` steps, and the age at which the marks' phases line up best.

    They go into the track `best`, with the phase and size.
    Return how well: the number of frames of a flawless tone that would do as well. Noise scores about 1 a trial.
    """
    sine = ptr16(SINE)
    column = ((frequency + 16384) >> 15) - LOW
    if column < 0 or column >= WIDTH:
        return 0
    most = 0
    best_x = 0
    best_y = 0
    trial = frequency - spread * _TRIAL_STEP
    while trial <= frequency + spread * _TRIAL_STEP:
        x = 0
        y = 0
        weight = 2  # in halves: a mark counts two and a frame without one counts one
        back = 0
        while back < depth:
            mark = history[((row - back) & (DEPTH - 1)) * WIDTH + column]
            weight += 1
            if mark:
                turn = ((mark << 6) + 32 + ((back * trial) >> 7)) & 511
                x += sine[turn + 128] - 2048
                y += sine[turn] - 2048
                weight += 1
                score = (x >> 7) * (x >> 7) + (y >> 7) * (y >> 7)
                if score > most * weight:
                    most = score // weight
                    best_x = x
                    best_y = y
                    best[AGE] = back + 1
                    best[FREQUENCY] = trial
            back += 1
        trial += _TRIAL_STEP
    if most == 0:
        return 0

    # Its level is that of the latest marks in step with it. It began where such marks stop outweighing the others.
    phase = int(angle(best_x, best_y))
    levels = 0
    count = 0
    support = 0
    most_support = 0
    back = 0
    while back < depth:
        mark = history[((row - back) & (DEPTH - 1)) * WIDTH + column]
        in_step = int(((mark << 13) + 4096 + back * best[FREQUENCY] - phase + 11000) & 0xFFFF < 22000)
        back += 1
        if mark and in_step and ((mark >> 3) + 2) * count >= levels:
            support += 1
            if count < 10:
                levels += mark >> 3
                count += 1
            if support > most_support:
                most_support = support
                best[AGE] = back
        else:
            support -= 1
    if count == 0:
        return 0
    levels = (levels << 2) // count - 2  # eighths of an octave of size
    best[PHASE] = phase
    best[SIZE] = (16 + 2 * (levels & 7)) << (levels >> 3)
    return most >> 7
