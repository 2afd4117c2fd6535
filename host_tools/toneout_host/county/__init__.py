"""`toneout county`: one live board for all of a county's stations."""
