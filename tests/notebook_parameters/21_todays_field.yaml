against: CCSICA
