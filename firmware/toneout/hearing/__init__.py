"""Audio in, signals out. No I/O.

One spectrum is taken a turn, so the cost does not grow with the number of codes. `fields.py` holds the kernels' units.
A rule that can refuse a plain page belongs in `surroundings.py` or `timing.py`, with a name and a sentence.

To add a signal:

- Write a reader like `mdc.py`, with `feed(samples, count, signals)`, `skip(count, signals)` and `idle`. It appends a
  dict with `event` and `sample` to `signals`. Give it a known-answer test in `ports/starting.py`.
- Build it in `ports/setting_up.py` when a setting asks for it, and its twin in `toneout_host/kernels/hearing.py`.
- Read that setting in `store/sections/`, act on the signal in `Station.signal`, and add its sentence to `words/`.
- Generate it in `toneout_host/signals/`, so that the tests and `toneout generate` can send it.
"""
