"""What a number on a Motorola pager's label stands for, for people who type it in place of a frequency."""

from collections.abc import Sequence

from toneout_host.signals.tone_tables import QUICK_CALL_GROUPS, STANDARD_TONES

# A reed number's last digit is the tone's place in its group, and the digits before it give the group.
# Group 3's reeds are numbered out of order, and are left out.
_REED_GROUPS = {11: 1, 12: 2, 14: 4, 15: 5, 19: 6, 17: 10, 20: 11}
# In the general encoding plan, a cap code's first digit gives the groups of tones A and B.
_GENERAL_PLAN = {1: (1, 1), 2: (2, 2), 3: (1, 2), 4: (4, 4), 5: (5, 5), 6: (2, 1), 7: (4, 5), 8: (5, 4), 9: (2, 4)}


def _reeds(numbers: Sequence[int]) -> list[float]:
    groups = [_REED_GROUPS.get(number // 10) for number in numbers]
    tones = [QUICK_CALL_GROUPS[group][number % 10] for group, number in zip(groups, numbers, strict=True) if group]
    return tones if len(tones) == len(numbers) else []


def _cap_code(number: int) -> list[float]:
    first, second = (QUICK_CALL_GROUPS[group] for group in _GENERAL_PLAN[number // 100])
    tones = [first[number // 10 % 10], second[number % 10]]
    return tones if tones[0] != tones[1] else []


def question(numbers: Sequence[float]) -> str | None:
    """If these look like a cap code or reed numbers, a question that gives the frequencies where they are known."""
    whole = [int(number) for number in numbers if 100 <= number <= 999 and number == int(number)]
    if not whole or len(whole) < len(numbers):
        return None
    meanings = []
    if reeds := _reeds(whole):
        meanings.append(f"As Motorola reed numbers that is tones = {reeds}.")
    if len(whole) == 1 and (tones := _cap_code(whole[0])):
        meanings.append(f"As a cap code in Motorola's general plan that is tones = {tones}; other plans differ.")
    return " ".join(["Is that a cap code or reed numbers?", *meanings, "Ask dispatch for the frequencies in Hz."])


def looks_like_a_cap_code(tenths: Sequence[int]) -> bool:
    """One whole number of three digits that is no standard tone, even rounded."""
    hz = tenths[0] / 10 if len(tenths) == 1 else 0.0
    return 100 <= hz <= 999 and hz.is_integer() and all(abs(hz - standard) >= 1 for standard in STANDARD_TONES)
