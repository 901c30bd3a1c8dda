"""A package for each report, run as `python -m scripts.reports.NAME`, and what they share."""
