"""What keeps the manual, the samples and the release in order."""
