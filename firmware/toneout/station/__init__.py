"""Signals to decisions. Imports run down this list, and no part holds the Station.

station                           takes signals, inputs and the time, and hands each to its part
alerts, schedule, county, codes   console tones, the wall clock, the county's clocks, pages that are not tones
alerting, memory, recovery        gives a dispatch what it is due; what outlasts a reset
rules                             whether a dispatch gets the siren, and why
incidents, dispatch               which dispatch and which call a page belongs to
siren, budget, speakers, knox     carry decisions out within their limits
outputs, troubles, clock, context what every part may use
"""
