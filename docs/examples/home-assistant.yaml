# The trigger for an automation. With not_from and not_to, a broker's restart does not look like a call.
triggers:
  - trigger: state
    entity_id: event.station_35_page
    not_from: unavailable
    not_to: [unavailable, unknown]
