"""The standard paging tones. Published tables disagree, so these only label a frequency; they never define a code."""

QUICK_CALL_GROUPS = {
    1: (330.5, 349.0, 368.5, 389.0, 410.8, 433.7, 457.9, 483.5, 510.5, 539.0),
    2: (569.1, 600.9, 634.5, 669.9, 707.3, 746.8, 788.5, 832.5, 879.0, 928.1),
    3: (288.5, 296.5, 304.7, 313.0, 953.7, 979.9, 1006.9, 1034.7, 1063.2, 1092.4),
    4: (321.7, 339.6, 358.6, 378.6, 399.8, 422.1, 445.7, 470.5, 496.8, 524.6),
    5: (553.9, 584.8, 617.4, 651.9, 688.3, 726.8, 767.4, 810.2, 855.5, 903.2),
    6: (1122.5, 1153.4, 1185.2, 1217.8, 1251.4, 1285.8, 1321.2, 1357.6, 1395.0, 1433.4),
    10: (1472.9, 1513.5, 1555.2, 1598.0, 1642.0, 1687.2, 1733.7, 1781.5, 1830.5, 1881.0),
    11: (1930.2, 1989.0, 2043.8, 2094.5, 2155.6, 2212.2, 2271.7, 2334.6, 2401.0, 2468.2),
}
QUICK_CALL = tuple(sorted(hz for group in QUICK_CALL_GROUPS.values() for hz in group))
PLECTRON = (
    *(282.2, 294.7, 307.8, 321.4, 335.6, 350.5, 366.0, 382.0, 399.2, 416.9, 435.3, 454.6, 474.8, 495.8, 517.8),
    *(540.7, 564.7, 589.7, 615.8, 643.0, 672.0, 701.0, 732.0, 765.0, 799.0, 834.0, 871.0, 910.0, 950.0, 992.0),
    *(1036.0, 1082.0, 1130.0, 1180.0, 1232.0, 1287.0, 1344.0, 1403.0, 1465.0, 1530.0, 1598.0, 1669.0, 1743.0),
    *(1820.0, 1901.0, 1985.0, 2073.0, 2164.0, 2260.0, 2361.0, 2465.0, 2575.0, 2688.0, 2807.0, 2932.0, 3062.0),
    *(3197.0, 3339.0, 3487.0),
)
GE_TYPE_99 = tuple(517.5 + 15 * step for step in range(31))

NAMING_TOLERANCE = 0.003  # encoders are good to 0.1%; much wider, and most frequencies would have some name

_NAMES = {
    **{hz: f"GE Type 99 {hz}" for hz in GE_TYPE_99},
    **{hz: f"Plectron {hz:g}" for hz in PLECTRON},
    **{hz: f"Quick Call II {hz}, group {group}" for group, tones in QUICK_CALL_GROUPS.items() for hz in tones},
}
STANDARD_TONES = tuple(sorted(_NAMES))


def nearest_standard(hz: float) -> float:
    return min(STANDARD_TONES, key=lambda standard: abs(standard - hz))


def standard_name(hz: float) -> str | None:
    standard = nearest_standard(hz)
    return _NAMES[standard] if abs(standard - hz) <= NAMING_TOLERANCE * standard else None
