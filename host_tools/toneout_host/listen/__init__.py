"""`toneout listen`: the firmware, live on a computer, with the dispatcher's voice sent to phones.

    sources -> feed -> live: the firmware's App -> phones (delivery)
                         `-> recorder (voice/) -> recordings -> phones, site

sources/     a sound card, a stream, standard input      feed       their thread, its queue and the retries
live         one turn of the station                     running    the loop around it, and the orderly end
port         the App's hardware                          resolver   host names, for MQTT and webhooks
recorder     which audio belongs to which call           recordings the MP3 files, and how long they stay
phones       events and recordings to the relays         outage     when missing audio is a trouble
data_folder  the lock and the stored settings            site       the officer's page, with the recordings
printer      standard output                             meter      the level meter
"""
