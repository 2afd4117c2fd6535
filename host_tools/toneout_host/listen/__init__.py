"""`toneout listen`: the firmware, live on a computer, with the dispatcher's voice sent to phones."""
