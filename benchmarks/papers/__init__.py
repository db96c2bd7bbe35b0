"""Published claims and the studies of the source papers."""
