"""The acoustic model: its front end, units, decision trees, HMnet and storage."""
