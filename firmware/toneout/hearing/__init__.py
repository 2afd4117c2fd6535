"""Audio in, signals out. No I/O.

To add a signal:

- Write a reader like `mdc.py`, with `feed(samples, count, signals)`, `skip(count, signals)` and `idle`. It appends a
  dict with `event` and `sample` to `signals`. Give it a known-answer test in `ports/starting.py`.
- Build it in `ports/setting_up.py` when a setting asks for it, and its twin in `toneout_host/kernels/hearing.py`.
- Read that setting in `store/sections/`, act on the signal in `Station.signal`, and add its sentence to `words/`.
- Generate it in `toneout_host/signals/`, so that the tests and `toneout generate` can send it.
"""
