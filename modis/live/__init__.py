"""The page of `modis serve`. The browser holds the sheet and sends it whole, so the server keeps no state."""
