"""Any board that forwards the frames of an ADS1299 converter as they are."""
