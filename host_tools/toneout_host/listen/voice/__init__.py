"""From the audio after a page to the dispatcher's words alone. Nothing here does I/O or reads a clock.

hum.py      takes the line's steady hum and whistles out
frames.py   measures every 16 ms
labels.py   says which frames are tones and which are speech
signals.py  finds keypad digits and data bursts with the firmware's own readers
take.py     one recording: when it begins and ends
keys.py     filters out digits that lie under speech
cut.py      joins the speech, evens its level and encodes it
"""
