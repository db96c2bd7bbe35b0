"""Speed comparisons with peers."""
