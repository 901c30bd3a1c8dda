"""The 1989 report: words from joined phone models."""
