"""Error rates, their intervals, and tuning on a development set."""
